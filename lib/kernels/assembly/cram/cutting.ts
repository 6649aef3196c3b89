// The first pass over the records of a new slice. See ./encoder.ts.
import { MATE_REVERSED, MATE_UNMAPPED, NOT_PRIMARY, PAIRED, READ1, READ2, REVERSED } from '../alignments/bam-fields';
import { BamRecord, cigarLength, CONSUMES_REFERENCE, UNMAPPED } from '../alignments/bam-record';
import { Bytes, refuse, refuseAsTooLarge } from '../base/bytes';
import { hashBytes } from '../digest/hash';
import { cigar, cigarEnd, CramEncoder, DETACHED, isAligned } from './encoder';
import { MANY_CONTIGS, Patch, TO_POOL } from './slice';

/** As in htslib. A reader decodes a whole slice for any read of it. */
const MOST_READS = 10_000;
const MOST_BASES = 5_000_000;
const MOST_BYTES: usize = 16 << 20;
/** With fewer reads than this, a slice goes on into the next contig. */
const LEAST_READS = 1000;
const SKIP: u32 = 3;
/** Deletions and matches take a byte of the reference for each base. */
const MOST_COVERED: i64 = 256 << 20;
const SLOTS: u32 = 1 << 15;

/** A read that waits for its mate. */
@unmanaged
class Waiting {
  record: BamRecord;
  index: i32;
  /** Its last position, or 0 if it is unmapped. */
  last: i32;
  hash: u32;
}

const waiting = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));

/** @inline */
function describes(record: BamRecord, mate: BamRecord): bool {
  const flags = (mate.flag & UNMAPPED ? MATE_UNMAPPED : 0) | (mate.flag & REVERSED ? MATE_REVERSED : 0);
  return (
    record.nextRefId == mate.refId &&
    record.nextPos == mate.pos &&
    (record.flag & (MATE_UNMAPPED | MATE_REVERSED)) == flags
  );
}

/**
 * Whether a reader works out the mates' fields as they are. For TLEN, htslib takes the outer ends and htsjdk the 5'
 * ends, so the reads must face each other.
 */
function followFromEachOther(a: BamRecord, aLast: i32, b: BamRecord, bLast: i32): bool {
  if (a.refId != b.refId || !describes(a, b) || !describes(b, a)) return false;
  if (((a.flag ^ b.flag) & (READ1 | READ2)) != (READ1 | READ2)) return false;
  if (!aLast || !bLast) return a.tlen == 0 && b.tlen == 0;
  if (a.pos > b.pos) return followFromEachOther(b, bLast, a, aLast);
  const faceEachOther = a.pos < b.pos && aLast <= bLast && !(a.flag & REVERSED) && (b.flag & REVERSED) != 0;
  return faceEachOther && a.tlen == bLast - a.pos && b.tlen == -a.tlen;
}

function linkMates(links: usize, record: BamRecord, index: i32, last: i32): void {
  const hash = u32(hashBytes(0, record.name, record.cigar));
  for (let slot = hash; ; slot++) {
    const other = changetype<Waiting>(waiting.start + (slot % SLOTS) * offsetof<Waiting>());
    const first = other.record;
    if (!changetype<usize>(first)) {
      other.record = record;
      other.index = index;
      other.last = last;
      other.hash = hash;
      return;
    }
    if (
      other.hash != hash ||
      first.lReadName != record.lReadName ||
      memory.compare(first.name, record.name, record.lReadName)
    )
      continue;
    if (load<i32>(links + 4 * other.index) != DETACHED || !followFromEachOther(first, other.last, record, last)) return;
    store<i32>(links + 4 * other.index, index - other.index);
    return store<i32>(links + 4 * index, 0);
  }
}

/** Returns how many bases of the reference are listed by now. One patch covers all between two skips. */
function listPatches(encoder: CramEncoder, record: BamRecord, listed: i64): i64 {
  let start = record.pos;
  let length: i64 = 0;
  for (let at = cigar; at <= cigarEnd; at += 4) {
    if (at < cigarEnd && (load<u32>(at) & 15) != SKIP) {
      length += cigarLength(at, at + 4, CONSUMES_REFERENCE);
      continue;
    }
    if (listed + length > MOST_COVERED) refuseAsTooLarge(0, 'covers too much of its contig. Give --no-reference');
    if (length) Patch.add(encoder.patches, record.refId, start, i32(length), usize(listed), TO_POOL);
    listed += length;
    start += i32(length) + (load<u32>(at) >> 4);
    length = 0;
  }
  return listed;
}

/** Takes the records of a slice from `at` on. False if more could join them, unless no more will come. */
export function cutCramSlice(address: usize, at: usize, end: usize, isLast: bool): bool {
  const encoder = changetype<CramEncoder>(address);
  const head = changetype<BamRecord>(at);
  memory.fill(waiting.reserve(SLOTS * offsetof<Waiting>()), 0, SLOTS * offsetof<Waiting>());
  encoder.patches.end = encoder.patches.start;
  const links = encoder.links.reserve(4 * MOST_READS);
  let contig = head.refId;
  let count = 0;
  let bases = 0;
  let listed: i64 = 0;
  let before = head.pos;
  let furthest = 0;
  for (
    ;
    count < MOST_READS && bases < MOST_BASES && listed < 4 * MOST_BASES && at - head.address < MOST_BYTES;
    count++
  ) {
    if (at == end && !isLast) return false;
    const record = changetype<BamRecord>(at);
    if (at == end || (record.refId != contig && contig != MANY_CONTIGS && count >= LEAST_READS)) break;
    // A slice of one contig has the MD5 of all between its ends, which for unsorted reads is the whole contig.
    if (record.refId != contig || (contig >= 0 && record.pos < max(before, 0))) contig = MANY_CONTIGS;
    before = record.pos;
    const aligned = isAligned(record);
    const span = aligned ? cigarLength(cigar, cigarEnd, CONSUMES_REFERENCE) : 0;
    if (record.isWide || i64(record.pos) + max<i64>(span, 1) > i32.MAX_VALUE || record.nextPos == i32.MAX_VALUE)
      refuse(0, 'lies at {}, or has its mate further than CRAM can say', f64(record.position + 1));
    furthest = max(furthest, record.pos + max(i32(span), 1));
    bases += record.lSeq;
    if (aligned && record.lSeq && encoder.usesReference) listed = listPatches(encoder, record, listed);
    store<i32>(links + 4 * count, DETACHED);
    if ((record.flag & (PAIRED | NOT_PRIMARY)) == PAIRED && (span > 0 || record.flag & UNMAPPED))
      linkMates(links, record, count, span ? record.pos + i32(span) : 0);
    at = record.end;
  }
  // What lies past a contig's end stays 0, which matches no base.
  memory.fill(encoder.bases.reserve(usize(listed)), 0, usize(listed));
  encoder.end = at;
  encoder.count = count;
  encoder.contig = contig;
  encoder.first = contig < 0 ? 0 : head.pos + 1;
  encoder.last = contig < 0 ? -1 : furthest;
  encoder.baseCount = bases;
  return true;
}
