// The literals section of a zstd block: RFC 8878 sections 3.1.1.3.1 and 4.2.
import { assignLengths, codedBits } from '../base/code-lengths';
import { Fse, FSE_SIZE, writer } from './fse';

const LONGEST_CODE = 11;
/** Fewer literals than this do not pay for a code. */
const FEWEST_CODED: usize = 64;

/** Four sets, so that a run of one byte does not wait on one counter. */
const COUNTS = memory.data(4 * 1024, 16);
const LENGTHS = memory.data(256, 16);
/** For each byte, its codeword above its length. */
const CODES = memory.data(4 * 256, 4);
const weights = changetype<Fse>(memory.data(FSE_SIZE, 8));

/** @inline */
function tally(set: usize, byte: u32): void {
  store<i32>(set + (byte << 2), load<i32>(set + (byte << 2), COUNTS) + 1, COUNTS);
}

/** Leaves the sums in the first set. Returns how many distinct bytes there are. */
function countBytes(at: usize, end: usize): i32 {
  memory.fill(COUNTS, 0, 4 * 1024);
  for (; at + 4 <= end; at += 4) {
    tally(0, load<u8>(at));
    tally(1024, load<u8>(at, 1));
    tally(2048, load<u8>(at, 2));
    tally(3072, load<u8>(at, 3));
  }
  for (; at < end; at++) tally(0, load<u8>(at));

  let distinct = 0;
  for (let byte = 0; byte < 256; byte++) {
    const slot = COUNTS + 4 * byte;
    const count = load<i32>(slot) + load<i32>(slot, 1024) + load<i32>(slot, 2048) + load<i32>(slot, 3072);
    store<i32>(slot, count);
    if (count) distinct++;
  }
  return distinct;
}

function assignCodes(longest: i32): void {
  for (let length = longest, code = 0; length > 0; length--, code >>= 1) {
    for (let from = 0; from < 256; from += 16) {
      let hits = i8x16.bitmask(i8x16.eq(v128.load(LENGTHS + from), i8x16.splat(i8(length))));
      for (; hits; hits &= hits - 1) store<i32>(CODES + 4 * (from + ctz(hits)), (code++ << 8) | length);
    }
  }
}

/** @inline */
function weightOf(byte: i32, longest: i32): i32 {
  const length = i32(load<u8>(LENGTHS + byte));
  return length ? longest + 1 - length : 0;
}

/** Writes the weights of all bytes below the highest, whose own is implied. Returns 0 if the format cannot hold them. */
function describeCode(out: usize, longest: i32): usize {
  let count = 255;
  while (!load<u8>(LENGTHS + count)) count--;
  if (count <= 128) {
    store<u8>(out++, 127 + count);
    for (let i = 0; i < count; i += 2) store<u8>(out++, (weightOf(i, longest) << 4) | weightOf(i + 1, longest));
    return out;
  }
  weights.clear();
  for (let i = 0; i < count; i++) weights.count(weightOf(i, longest));
  weights.build(count, 6);
  if (weights.log == 0) return 0;

  // Two states take turns, from the last weight back.
  writer.begin(weights.describe(out + 1));
  let state = weights.first(weightOf(count - 1, longest));
  let other = weights.first(weightOf(count - 2, longest));
  for (let i = count - 3; i >= 0; i--) {
    const bits = weights.bitsFor(state, weightOf(i, longest));
    writer.write(state, bits);
    const moved = weights.next(state, weightOf(i, longest), bits);
    state = other;
    other = moved;
  }
  writer.write(state, weights.log);
  writer.write(other, weights.log);
  const end = writer.close();
  store<u8>(out, end - out - 1);
  return end - out <= 128 ? end : 0;
}

/** @inline */
function codeOf(byte: u32): u32 {
  return load<u32>(byte << 2, CODES);
}

/** A stream is read backwards, so it is written from its last byte. Shifts see only an entry's length. */
function writeStream(out: usize, from: usize, at: usize): usize {
  let bits: u64 = 0;
  let held: u32 = 0;
  while (at >= from + 4) {
    at -= 4;
    const a = codeOf(load<u8>(at, 3));
    const b = codeOf(load<u8>(at, 2));
    const c = codeOf(load<u8>(at, 1));
    const d = codeOf(load<u8>(at));
    bits |= (u64((a >> 8) | ((b >> 8) << a)) | (u64((c >> 8) | ((d >> 8) << c)) << (a + b))) << held;
    held = (held + a + b + c + d) & 63;
    store<u64>(out, bits);
    out += held >> 3;
    bits >>= held & 56;
    held &= 7;
  }
  writer.begin(out);
  writer.write(bits, held);
  for (; at > from; at--) writer.write(codeOf(load<u8>(at - 1)) >> 8, codeOf(load<u8>(at - 1)) & 0xff);
  return writer.close();
}

/** Returns 0 if a code does not pay. */
function writeCoded(header: usize, from: usize, size: usize): usize {
  const longest = assignLengths(LENGTHS, COUNTS, 256, LONGEST_CODE);
  const bits = usize(codedBits(LENGTHS, COUNTS, 256));
  const jumps = describeCode(header + 5, longest);
  if (!jumps || jumps - header + 10 + (bits >> 3) > size - (size >> 6)) return 0;

  assignCodes(longest);
  const quarter = (size + 3) >> 2;
  let out = jumps + 6;
  for (let i: usize = 0; i < 4; i++) {
    const end = writeStream(out, from + i * quarter, from + min<usize>(size, (i + 1) * quarter));
    if (i < 3) store<u16>(jumps + 2 * i, end - out);
    out = end;
  }
  const fields = 0b1110 | (u64(size) << 4) | (u64(out - header - 5) << 22);
  store<u32>(header, u32(fields));
  store<u8>(header, u32(fields >> 32), 4);
  return out;
}

/** Writes a block's literals as a Huffman code, one repeated byte, or as they are. Returns the end. */
export function writeLiterals(out: usize, from: usize, end: usize): usize {
  const size = end - from;
  const distinct = size < FEWEST_CODED ? 0 : countBytes(from, end);
  const coded = distinct > 1 ? writeCoded(out, from, size) : 0;
  if (coded) return coded;
  const kept: usize = distinct == 1 ? 1 : size;
  store<u32>(out, 0b1100 | u32(distinct == 1) | (size << 4));
  memory.copy(out + 3, from, kept);
  return out + 3 + kept;
}
