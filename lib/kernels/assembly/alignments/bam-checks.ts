// The tests by which spark-bam and Hadoop-BAM judge whether a record starts at a byte.
import { bamChainLength } from './bam-records';
import { BamRecord, FIXED_SIZE, UNMAPPED } from './bam-record';
import { AT_SIGN } from '../base/text';

// A verdict has a bit for each failed check, in the order of CHECKS in ../../formats/bam/checks.ts.
const TOO_FEW_FIXED_BYTES = 1 << 0;
const NEGATIVE_INDEX = 1 << 1;
const TOO_LARGE_INDEX = 1 << 2;
const NEGATIVE_POSITION = 1 << 3;
const TOO_LARGE_POSITION = 1 << 4;
/** The same four follow for the mate. */
const MATE_SHIFT = 4;
const TOO_FEW_NAME_BYTES = 1 << 9;
const UNTERMINATED_NAME = 1 << 10;
const NON_ASCII_NAME = 1 << 11;
const NO_NAME = 1 << 12;
const EMPTY_NAME = 1 << 13;
const TOO_FEW_CIGAR_BYTES = 1 << 14;
const INVALID_CIGAR_OP = 1 << 15;
const EMPTY_MAPPED_CIGAR = 1 << 16;
const EMPTY_MAPPED_SEQ = 1 << 17;
const TOO_FEW_IMPLIED_BYTES = 1 << 18;
const READS_BEFORE_ERROR = 1 << 19;

const OUT_OF_BYTES = TOO_FEW_FIXED_BYTES | TOO_FEW_NAME_BYTES | TOO_FEW_CIGAR_BYTES;
/** The verdict where more bytes are needed. */
const UNDECIDED = -1;

/**
 * `lengths` holds the number of contigs, then the length of each.
 * @inline
 */
function checkPlace(index: i32, position: i32, lengths: usize): i32 {
  const failed = position < -1 ? NEGATIVE_POSITION : 0;
  if (index < -1) return failed | NEGATIVE_INDEX;
  if (index >= load<i32>(lengths)) return failed | TOO_LARGE_INDEX;
  return index >= 0 && i64(position) > i64(load<u32>(lengths + 4 * usize(index), 4)) ? TOO_LARGE_POSITION : failed;
}

/**
 * In the wrapping 32-bit arithmetic of the originals.
 * @inline
 */
function isTooShort(record: BamRecord): bool {
  return record.blockSize < 32 + i32(record.lReadName) + 4 * i32(record.nCigarOp) + (record.lSeq + 1) / 2 + record.lSeq;
}

function checkName(record: BamRecord, end: usize): i32 {
  if (record.lReadName < 2) return record.lReadName == 0 ? NO_NAME : EMPTY_NAME;
  if (record.cigar > end) return TOO_FEW_NAME_BYTES;
  if (load<u8>(record.cigar - 1) != 0) return UNTERMINATED_NAME;
  for (let at = record.name; at < record.cigar - 1; at++) {
    if (u32(load<u8>(at)) - 33 > 93 || load<u8>(at) == AT_SIGN) return NON_ASCII_NAME;
  }
  return 0;
}

function checkCigarOps(at: usize, count: i32, end: usize): i32 {
  for (; count > 0; count--, at += 4) {
    if (at + 4 > end) return TOO_FEW_CIGAR_BYTES;
    if ((load<u8>(at) & 15) > 8) return INVALID_CIGAR_OP;
  }
  return 0;
}

/** @inline */
function checkRecord(record: BamRecord, end: usize, lengths: usize, isEager: bool): i32 {
  if (record.name > end) return TOO_FEW_FIXED_BYTES;
  let failed = checkPlace(record.refId, record.pos, lengths);
  if (failed && isEager) return failed;
  failed |= checkPlace(record.nextRefId, record.nextPos, lengths) << MATE_SHIFT;
  failed |= checkName(record, end) | (isTooShort(record) ? TOO_FEW_IMPLIED_BYTES : 0);
  if (failed & TOO_FEW_NAME_BYTES || (failed && isEager)) return failed;

  const cigar = checkCigarOps(record.lReadName < 2 ? record.name : record.cigar, record.nCigarOp, end);
  if (cigar || record.flag & UNMAPPED) return failed | cigar;
  if (record.nCigarOp == 0) failed |= EMPTY_MAPPED_CIGAR;
  // A mapped read may have SEQ `*`, so that is counted against a position only if it fails anyway.
  return failed && record.lSeq == 0 ? failed | EMPTY_MAPPED_SEQ : failed;
}

/** @inline */
function checkChain(
  start: usize,
  end: usize,
  ended: bool,
  lengths: usize,
  wanted: i32,
  reach: u32,
  isEager: bool,
): i32 {
  let at = start;
  for (let reads = 0; reads == 0 || !ended || at != end; reads++) {
    const record = changetype<BamRecord>(at);
    const failed = checkRecord(record, end, lengths, isEager);
    if (failed & OUT_OF_BYTES && !ended) return UNDECIDED;
    if (failed) return reads > 0 ? failed | READS_BEFORE_ERROR : failed;
    if (reads + 1 == wanted) return 0;
    const next = max(i64(at) + 4 + record.blockSize, i64(record.seq));
    if (next - i64(start) > i64(reach)) return reads > 0 ? 0 : TOO_FEW_FIXED_BYTES | READS_BEFORE_ERROR;
    at = usize(next);
  }
  return 0;
}

let verdict = 0;

/** Of the address that the last search returned: 0 if it is accepted, -1 if undecided, else its failed checks. */
export function bamVerdict(): i32 {
  return verdict;
}

/**
 * The first address before `stop` that is undecided or fails at most `tolerated` checks. Without
 * `totals` this is the eager checker. With them it is the full one, and counts each check's failures there.
 */
export function findBySparkBam(
  at: usize,
  stop: usize,
  end: usize,
  ended: bool,
  lengths: usize,
  wanted: i32,
  reach: u32,
  tolerated: i32,
  totals: usize,
): usize {
  for (; at < stop; at++) {
    const failed = (verdict = checkChain(at, end, ended, lengths, wanted, reach, !totals));
    if (failed == UNDECIDED) break;
    // The file's last bytes are too few to be judged.
    if (failed == TOO_FEW_FIXED_BYTES) continue;
    for (let rest = totals ? failed : 0; rest; rest &= rest - 1) {
      const total = totals + 8 * usize(ctz(rest));
      store<f64>(total, load<f64>(total) + 1);
    }
    if (popcnt(failed) <= tolerated) break;
  }
  return at;
}

/** The first address before `stop` that is undecided, or that our own guess takes. */
export function findByOwnGuess(
  at: usize,
  stop: usize,
  end: usize,
  ended: bool,
  contigs: i32,
  wanted: i32,
  reach: u32,
): usize {
  for (; at < stop; at++) {
    const length = bamChainLength(at, min(end, at + reach), contigs, wanted);
    if (length < 0) continue;
    const isSettled = length == wanted || end - at >= reach;
    verdict = isSettled || ended ? 0 : UNDECIDED;
    if (isSettled || !ended || length > 0) break;
  }
  return at;
}

/** The first address before `stop` that is undecided, or passes Hadoop-BAM's tests of a first record. */
export function findBySeqdoop(at: usize, stop: usize, end: usize, ended: bool, contigs: i32): usize {
  for (; at < stop; at++) {
    const record = changetype<BamRecord>(at);
    if (record.name > end || record.cigar > end) {
      verdict = UNDECIDED;
      if (ended) continue;
      break;
    }
    // It allows one contig more than there are.
    if (u32(record.refId + 1) > u32(contigs + 1) || u32(record.nextRefId + 1) > u32(contigs + 1)) continue;
    if (record.pos < -1 || record.nextPos < -1 || record.lReadName == 0 || isTooShort(record)) continue;
    verdict = 0;
    if (load<u8>(record.cigar - 1) == 0) break;
  }
  return at;
}

/** Follows records as Hadoop-BAM does, until one starts at `stop` or later, or is not whole before `end`. 0 if one is bad. */
export function followBySeqdoop(at: usize, stop: usize, end: usize): usize {
  while (at < stop && at + 4 <= end) {
    const record = changetype<BamRecord>(at);
    if (record.blockSize < i32(FIXED_SIZE - 4)) return 0;
    if (usize(record.blockSize) > end - at - 4) break;
    if (checkCigarOps(record.cigar, record.nCigarOp, record.end)) return 0;
    at = record.end;
  }
  return at;
}
