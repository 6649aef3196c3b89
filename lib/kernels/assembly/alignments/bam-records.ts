// Finding BAM records: in sequence, and by guess from any byte.
import { BamRecord, cigarLength, CONSUMES_QUERY, FIXED_SIZE, tagEnd, UNMAPPED } from './bam-record';
import { Bytes, refuse } from '../base/bytes';

let framedEnd: usize = 0;

/** Where the last call of `frameBamRecords` stopped. */
export function framedBamEnd(): usize {
  return framedEnd;
}

/** @inline */
function isContig(id: i32, contigs: i32): bool {
  return u32(id + 1) <= u32(contigs);
}

/** @inline */
function checkFixedFields(record: BamRecord, contigs: i32): void {
  const at = record.address;
  if (record.lSeq < 0 || record.lReadName == 0 || record.isWide) refuse(at, 'is not a BAM record');
  if (record.impliedSize > record.blockSize) {
    refuse(at, 'has a length of {} bytes, but its fields need {}', record.blockSize, f64(record.impliedSize));
  }
  if (!isContig(record.refId, contigs))
    refuse(at, 'lies on contig number {}, but the header has {}', record.refId, contigs);
  if (!isContig(record.nextRefId, contigs)) {
    refuse(at, 'has its mate on contig number {}, but the header has {}', record.nextRefId, contigs);
  }
}

/** @inline */
function checkCigar(record: BamRecord): void {
  if (record.nCigarOp == 0 || record.lSeq == 0 || record.flag & UNMAPPED) return;
  const bases = cigarLength(record.cigar, record.seq, CONSUMES_QUERY);
  if (bases != record.lSeq) refuse(record.address, 'has {} bases, but a CIGAR for {}', record.lSeq, f64(bases));
}

/** Checks and counts the records that start before `limit`, are whole before `end`, and are not too long. */
export function frameBamRecords(at: usize, limit: usize, end: usize, contigs: i32, longest: i32): i32 {
  let count = 0;
  for (; at < limit && at + FIXED_SIZE <= end; count++) {
    const record = changetype<BamRecord>(at);
    checkFixedFields(record, contigs);
    if (record.blockSize > longest || usize(record.blockSize) > end - at - 4) break;
    checkCigar(record);
    at = record.end;
  }
  framedEnd = at;
  return count;
}

/** Tests what lies before `end` of a record whose fixed fields are there. */
function isPlausible(record: BamRecord, end: usize, contigs: i32): bool {
  if (!isContig(record.refId, contigs) || !isContig(record.nextRefId, contigs)) return false;
  if (record.pos < -1 || record.nextPos < -1 || record.lSeq < 0 || record.lReadName < 2) return false;
  if (record.impliedSize > record.blockSize) return false;
  const terminator = record.cigar - 1;
  if (terminator < end && load<u8>(terminator) != 0) return false;
  for (let at = record.name; at < min(terminator, end); at++) if (u32(load<u8>(at)) - 33 > 93) return false;
  for (let at = record.cigar; at < min(record.seq, end); at += 4) if ((load<u8>(at) & 15) > 8) return false;
  return true;
}

/** How many plausible records, up to `wanted`, follow each other from `at` until `end`. -1 if one is not. */
export function bamChainLength(at: usize, end: usize, contigs: i32, wanted: i32): i32 {
  let length = 0;
  for (; length < wanted && at + FIXED_SIZE <= end; length++) {
    const record = changetype<BamRecord>(at);
    if (!isPlausible(record, end, contigs)) return -1;
    if (usize(record.blockSize) > end - at - 4) break;
    at = record.end;
  }
  return length;
}

/** The first address before `limit` that the bytes until `end` do not rule out as a record, else `limit`. */
export function findBamCandidate(at: usize, limit: usize, end: usize, contigs: i32, wanted: i32): usize {
  while (at < limit && bamChainLength(at, end, contigs, wanted) < 0) at++;
  return at;
}

/** Appends the first four bytes of every tag of `count` records: its name, its type and an array's type. */
export function listBamTags(at: usize, count: i32, out: usize): void {
  for (; count > 0; count--) {
    const record = changetype<BamRecord>(at);
    const longCigar = record.longCigarTag;
    at = record.end;
    for (let tag = record.tags; tag < at; tag = tagEnd(record, tag, at)) {
      if (tag != longCigar) changetype<Bytes>(out).push<u32>(load<u32>(tag));
    }
  }
}
