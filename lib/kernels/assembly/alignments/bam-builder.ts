// Builds a BAM record from SAM text. The calls come in the order of the record's bytes:
//
//   beginRecord, putName, putCigar, putBases, putQualities, a tag at a time from `record.tags` on, endRecord
//
// The caller sets flag, mapq, refId and nextRefId itself, before `endRecord`. A missing field is an empty range.
import { BamRecord, cigarLength, CONSUMES_QUERY, CONSUMES_REFERENCE, UNMAPPED, WIDE, WIDE_SIZE } from './bam-record';
import { Bytes, copy, refuse } from '../base/bytes';
import { STAR, ZERO } from '../base/text';

/** The most that one byte of SAM text can become: `1M` takes four. */
export const BYTES_PER_TEXT: usize = 2;
/** What a record may need beyond that. */
const SPARE: usize = 128;

const LONGEST_NAME: usize = 254;
const MOST_OPERATIONS: usize = 0xffff;
const LONGEST_OPERATION: u64 = (1 << 28) - 1;
const SKIP: u32 = 3;
const SOFT_CLIP: u32 = 4;
const CG_UNSIGNED_ARRAY: u32 = 0x49424743; // CGBI

/** By letter: one more than its CIGAR operation's code, and its base's code. */
const OPERATION_CODES = memory.data(256);
const BASE_CODES = memory.data(256);
for (let code = 0; code < 10; code++) store<u8>(OPERATION_CODES + 'MIDNSHP=XB'.charCodeAt(code), code + 1);
memory.fill(BASE_CODES, 15, 256);
for (let code = 0; code < 16; code++) store<u8>(BASE_CODES + '=ACMGRSVTWYHKDBN'.charCodeAt(code), code);
store<u8>(BASE_CODES + 'U'.charCodeAt(0), load<u8>(BASE_CODES + 'T'.charCodeAt(0)));

/** The address by which the record under construction is refused. */
export let origin: usize = 0;
/** A CIGAR too long for its field waits here for the record's end. */
const longCigar = changetype<Bytes>(memory.data(offsetof<Bytes>()));

/**
 * Starts a record at the end of `out`, with room for fields that take `textLength` bytes as SAM text.
 * @inline
 */
export function beginRecord(out: Bytes, textLength: usize, refuseAs: usize): BamRecord {
  origin = refuseAs;
  longCigar.end = longCigar.start;
  const record = changetype<BamRecord>(out.reserve(textLength * BYTES_PER_TEXT + SPARE));
  record.nextPos = 0;
  return record;
}

/** @inline */
export function putName(record: BamRecord, from: usize, end: usize): void {
  const length = end - from;
  if (length > LONGEST_NAME) refuse(origin, 'has a name of {} characters, and the limit is 254', f64(length));
  store<u8>(copy(record.name, from, length), 0);
  if (length == 0) store<u16>(record.name, STAR);
  record.lReadName = u8(max<usize>(length, 1) + 1);
}

export function putCigar(record: BamRecord, at: usize, end: usize): void {
  let out = record.cigar;
  for (; at < end; at++, out += 4) {
    const first = at;
    let length: u64 = 0;
    for (; at < end && u32(load<u8>(at)) - ZERO < 10 && length <= LONGEST_OPERATION; at++) {
      length = length * 10 + (load<u8>(at) - ZERO);
    }
    if (length > LONGEST_OPERATION) refuse(origin, 'has a CIGAR operation longer than {}', f64(LONGEST_OPERATION));
    const code = u32(load<u8>(load<u8>(at), OPERATION_CODES));
    if (at == first || at == end || code == 0) refuse(origin, 'has a malformed CIGAR');
    store<u32>(out, (u32(length) << 4) | (code - 1));
  }
  endCigar(record, out);
}

/**
 * Takes the operations that were written from `record.cigar` to `end`.
 * @inline
 */
export function endCigar(record: BamRecord, end: usize): void {
  const size = end - record.cigar;
  if (size > 4 * MOST_OPERATIONS) longCigar.append(record.cigar, size);
  record.nCigarOp = size > 4 * MOST_OPERATIONS ? 2 : u16(size >> 2);
}

/**
 * The codes of 16 letters. As in htslib, case is ignored, U is T, and an unknown letter is N.
 * @inline
 */
function baseCodes(letters: v128): v128 {
  const upper = v128.andnot(letters, i8x16.splat(32));
  // A swizzle gives 0 outside its table, so the tables hold each code's complement.
  const fromA = i8x16.swizzle(v128.not(v128.load(BASE_CODES + 64)), i8x16.sub(upper, i8x16.splat(64)));
  const fromP = i8x16.swizzle(v128.not(v128.load(BASE_CODES + 80)), i8x16.sub(upper, i8x16.splat(80)));
  const complement = v128.or(v128.or(fromA, fromP), i8x16.eq(letters, i8x16.splat(61)));
  return v128.andnot(i8x16.splat(15), complement);
}

/** @inline */
function packPairs(codes: v128): v128 {
  return v128.and(v128.or(i16x8.shl(codes, 4), i16x8.shr_u(codes, 8)), i16x8.splat(0xff));
}

export function putBases(record: BamRecord, from: usize, end: usize): void {
  const count = end - from;
  const seq = record.seq;
  record.lSeq = i32(count);
  for (let done: usize = 0; done < count; done += 32) {
    const first = packPairs(baseCodes(v128.load(from + done)));
    const second = packPairs(baseCodes(v128.load(from + done, 16)));
    v128.store(seq + (done >> 1), i8x16.narrow_i16x8_u(first, second));
  }
  if (count & 1) store<u8>(seq + (count >> 1), load<u8>(seq + (count >> 1)) & 0xf0);
}

/** Whether `putBases` makes an N of anything else. */
export function hasUnknownBase(at: usize, end: usize): bool {
  for (; at < end; at += 16) {
    const letters = v128.load(at);
    const isN = i8x16.eq(v128.andnot(letters, i8x16.splat(32)), i8x16.splat(78));
    const unknown = i8x16.bitmask(v128.andnot(i8x16.eq(baseCodes(letters), i8x16.splat(15)), isN));
    if (unknown) return at + ctz(unknown) < end;
  }
  return false;
}

export function putQualities(record: BamRecord, from: usize, end: usize): void {
  const count = usize(record.lSeq);
  const qual = record.qual;
  if (from == end) return memory.fill(qual, 0xff, count);
  if (end - from != count) refuse(origin, 'has {} bases but {} qualities', f64(count), f64(end - from));
  for (let done: usize = 0; done < count; done += 16) {
    const scores = i8x16.sub(v128.load(from + done), i8x16.splat(33));
    const illegal = i8x16.bitmask(scores);
    if (illegal && done + ctz(illegal) < count) refuse(origin, 'has an illegal quality character');
    v128.store(qual + done, scores);
  }
}

/** The BAI bin of the half-open, 0-based range. Past that index's reach it wraps, as in htslib. */
function binOf(start: i64, end: i64): u16 {
  for (let shift: i64 = 14, first: i64 = 4681; first > 0; shift += 3, first >>= 3) {
    if (start >> shift == (end - 1) >> shift) return u16(first + (start >> shift));
  }
  return 0;
}

function putLongCigar(record: BamRecord, end: usize): usize {
  const span = cigarLength(longCigar.start, longCigar.end, CONSUMES_REFERENCE);
  if (u64(max<i64>(span, record.lSeq)) > LONGEST_OPERATION) refuse(origin, 'has a CIGAR that is too long for BAM');
  store<u32>(record.cigar, (u32(record.lSeq) << 4) | SOFT_CLIP);
  store<u32>(record.cigar, (u32(span) << 4) | SKIP, 4);
  store<u32>(end, CG_UNSIGNED_ARRAY);
  store<u32>(end, longCigar.length >> 2, 4);
  return copy(end + 8, longCigar.start, longCigar.length);
}

function putWideFields(record: BamRecord, end: usize, pos: i64, nextPos: i64, tlen: i64): usize {
  const fields = record.qual + record.lSeq;
  memory.copy(fields + WIDE_SIZE, fields, end - fields);
  store<i64>(fields, pos);
  store<i64>(fields, nextPos, 8);
  store<i64>(fields, tlen, 16);
  record.pos = i32(min<i64>(pos, i32.MAX_VALUE));
  record.nextPos = WIDE;
  return end + WIDE_SIZE;
}

/** Finishes the record, whose tags stop at `end`, and adds it to `out`. Positions are 0-based, and -1 if missing. */
export function endRecord(out: Bytes, record: BamRecord, end: usize, pos: i64, nextPos: i64, tlen: i64): void {
  if (longCigar.length > 0) end = putLongCigar(record, end);
  const cigar = longCigar.length > 0 ? longCigar.start : record.cigar;
  const cigarEnd = longCigar.length > 0 ? longCigar.end : record.seq;
  if (cigar < cigarEnd && record.lSeq > 0 && !(record.flag & UNMAPPED)) {
    const bases = cigarLength(cigar, cigarEnd, CONSUMES_QUERY);
    if (bases != record.lSeq) refuse(origin, 'has {} bases, but a CIGAR for {}', record.lSeq, f64(bases));
  }
  record.pos = i32(pos);
  record.nextPos = i32(nextPos);
  record.tlen = i32(tlen);
  if (max(pos, nextPos) > i32.MAX_VALUE || record.tlen != tlen) end = putWideFields(record, end, pos, nextPos, tlen);
  record.bin = binOf(pos, record.lastPosition(cigar, cigarEnd));
  record.blockSize = i32(end - record.address - 4);
  out.end = end;
}
