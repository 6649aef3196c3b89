// From alignments to their ends, under keys that bring those of a template together.
import { MATE_UNMAPPED, NOT_PRIMARY, PAIRED, REVERSED } from '../alignments/bam-fields';
import { BamRecord, cigarLength, CONSUMES_REFERENCE, findTag, RG, tagEnd, UNMAPPED } from '../alignments/bam-record';
import { Bytes } from '../base/bytes';
import { findName } from '../base/name-table';
import { Frame, KeyedRecord, putNumber } from '../shuffle/frame';
import { countsOf, ReadEnd, Role } from './layouts';

const FAILS_CHECKS = 0x200;
const LEAST_SCORED_QUALITY: i8 = 15;
/** Picard adds the scores of two reads in 16 bits. */
const MOST_SCORE = 16383;
/** Picard's note of what sort of duplicate a read is. */
const DT: u16 = 0x5444;
const MIXER: u64 = 0x9e3779b97f4a7c15;

/** @inline */
function isClip(operation: usize): bool {
  return (load<u32>(operation) & 14) == 4;
}

function unclippedFivePrime(record: BamRecord): i64 {
  const long = record.longCigarTag;
  const cigar = long ? long + 8 : record.cigar;
  const end = long ? cigar + 4 * load<u32>(long, 4) : record.seq;
  let position = record.position;
  if (record.flag & REVERSED) {
    position += cigarLength(cigar, end, CONSUMES_REFERENCE) - 1;
    for (let at = end - 4; at >= cigar && isClip(at); at -= 4) position += load<u32>(at) >> 4;
  } else for (let at = cigar; at < end && isClip(at); at += 4) position -= load<u32>(at) >> 4;
  return position;
}

/** The sum of the good qualities. Missing ones are negative as signed bytes, and so do not count. */
function scoreOf(record: BamRecord): i32 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  let sums = i32x4.splat(0);
  for (let done = 0; done < record.lSeq; done += 16) {
    const scores = v128.load(record.qual + done);
    const isInside = i8x16.lt_s(lanes, i8x16.splat(i8(min(record.lSeq - done, 16))));
    const counted = v128.and(v128.and(scores, isInside), i8x16.ge_s(scores, i8x16.splat(LEAST_SCORED_QUALITY)));
    sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counted)));
  }
  const halves = i64x2.add(i64x2.extend_low_i32x4_u(sums), i64x2.extend_high_i32x4_u(sums));
  const sum = i64x2.extract_lane(halves, 0) + i64x2.extract_lane(halves, 1);
  return i32(min<i64>(sum, MOST_SCORE)) - (record.flag & FAILS_CHECKS ? MOST_SCORE + 1 : 0);
}

function hashOf(at: usize, end: usize): u32 {
  let hash: u64 = 0;
  for (; at + 8 < end; at += 8) hash = rotl<u64>((hash ^ load<u64>(at)) * MIXER, 29);
  return u32(((hash ^ (load<u64>(at) << u64(8 * (at + 8 - end)))) * MIXER * MIXER) >> 32);
}

/** Copies a record, without what an earlier marking has noted in a tag. */
function appendRecord(out: Bytes, record: BamRecord): void {
  const tag = findTag(record, DT);
  const copied = changetype<BamRecord>(out.end);
  out.append(record.address, (tag ? tag : record.end) - record.address);
  if (!tag) return;
  const next = tagEnd(record, tag, record.end);
  out.append(next, record.end - next);
  copied.blockSize -= i32(next - tag);
}

/** The key is a hash, which spreads the templates evenly; the read group; the name; and the role. */
function appendEnd(out: Bytes, record: BamRecord, placed: Frame, group: i32, library: i32, role: Role): void {
  out.reserve(64 + record.lReadName + 2 * placed.keyLength);
  const frame = Frame.begin(out);
  out.end += 4;
  out.put<i32>(group);
  out.append(record.name, record.lReadName);
  // Reads without a name have nothing to do with each other.
  if (record.isNameless) out.append(placed.key, placed.keyLength);
  store<u32>(frame.key, hashOf(frame.key + 4, out.end));
  out.put<u8>(u8(role));
  frame.endKey(out);

  const end = changetype<ReadEnd>(out.end);
  end.position = role == Role.Follower ? 0 : unclippedFivePrime(record);
  end.score = role == Role.Follower ? 0 : i16(scoreOf(record));
  end.contig = record.refId;
  end.library = library;
  end.group = group;
  end.flag = record.flag;
  out.end += offsetof<ReadEnd>();
  out.append(placed.key, placed.keyLength);
  frame.endRecord(out);
}

/**
 * Appends two frames for each `KeyedRecord`: the alignment to `records`, and its `ReadEnd` to `ends`. So that a key
 * names one alignment, it gets the bytes of `leg` and a number that counts on from `first`.
 * `groups` is a name table, and `libraries` has the library of no read group and then that of each.
 */
export function frameWithEnds(
  at: usize,
  end: usize,
  leg: usize,
  first: f64,
  groups: usize,
  libraries: usize,
  counts: usize,
  records: usize,
  ends: usize,
): void {
  const out = changetype<Bytes>(records);
  const legBytes = changetype<Bytes>(leg);
  for (let number = u64(first); at < end; at = changetype<KeyedRecord>(at).end) {
    const keyed = changetype<KeyedRecord>(at);
    const record = changetype<BamRecord>(keyed.record);
    out.reserve(32 + keyed.keyLength + legBytes.length + record.blockSize);
    const frame = Frame.begin(out);
    out.append(keyed.key, keyed.keyLength);
    out.append(legBytes.start, legBytes.length);
    putNumber(out, number++);
    frame.endKey(out);
    appendRecord(out, record);
    frame.endRecord(out);

    const tag = findTag(record, RG);
    const group = tag ? findName(groups, tag + 3, tagEnd(record, tag, record.end) - 1) : -1;
    const library = load<i32>(libraries + 4 * (group + 1));
    const own = countsOf(counts, library);
    let role = Role.Follower;
    if (record.flag & UNMAPPED) own.unmapped += 1;
    else if (record.flag & NOT_PRIMARY) own.notPrimary += 1;
    else if ((record.flag & (PAIRED | MATE_UNMAPPED)) == PAIRED) {
      own.paired += 1;
      role = Role.Mate;
    } else {
      own.unpaired += 1;
      role = Role.Fragment;
    }
    appendEnd(changetype<Bytes>(ends), record, frame, group, library, role);
  }
}
