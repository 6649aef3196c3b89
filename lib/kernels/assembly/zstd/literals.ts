// The literals section of a zstd block: RFC 8878 sections 3.1.1.3.1 and 4.2.
import { assignLengths, codedBits } from '../base/code-lengths';
import { countBytes, COUNTS } from './byte-counts';
import { Fse, FSE_SIZE, writer } from './fse';

const LONGEST_CODE = 11;
/** Fewer literals than this do not pay for a code. */
const FEWEST_CODED: usize = 64;

const LENGTHS = memory.data(256, 16);
/** For each byte, its codeword above its length. */
const CODES = memory.data(4 * 256, 4);
/** The same for two bytes at once. Only the rows of bytes that occur are filled, as far as the highest byte. */
const PAIR_CODES = memory.data(4 << 16, 16);
const weights = changetype<Fse>(memory.data(FSE_SIZE, 8));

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

function highestByte(): i32 {
  let byte = 255;
  while (!load<u8>(LENGTHS + byte)) byte--;
  return byte;
}

/** A pair's second byte is written first, and chooses the row. */
function assignPairCodes(highest: i32): void {
  for (let second = 0; second <= highest; second++) {
    const length = i32(load<u8>(LENGTHS + second));
    if (!length) continue;
    const own = i32x4.splat(load<i32>(CODES + 4 * second));
    for (let at = 0; at <= 4 * highest; at += 16) {
      const firsts = v128.load(CODES + at);
      const lengths = v128.and(firsts, i32x4.splat(0xff));
      const codewords = i32x4.shl(v128.xor(firsts, lengths), length);
      v128.store(PAIR_CODES + 1024 * second + at, i32x4.add(v128.or(codewords, lengths), own));
    }
  }
}

/** Writes the weights of all bytes below the highest, whose own is implied. Returns 0 if the format cannot hold them. */
function describeCode(out: usize, longest: i32): usize {
  const count = highestByte();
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
function codeAt<Unit>(at: usize, index: usize): u32 {
  const unit = u32(load<Unit>(at + index * sizeof<Unit>()));
  return load<u32>(unit << 2, sizeof<Unit>() == 1 ? CODES : PAIR_CODES);
}

/**
 * A stream is read backwards, so it is written from its last byte, in units of a byte or a pair. A shift takes its
 * count modulo 64, so it sees only an entry's length, and only the low 8 bits of `held` mean anything.
 */
function writeStream<Unit>(out: usize, from: usize, at: usize): usize {
  let bits: u64 = 0;
  let held: u32 = 0;
  while (at >= from + 4 * sizeof<Unit>()) {
    at -= 4 * sizeof<Unit>();
    const a = codeAt<Unit>(at, 3);
    const b = codeAt<Unit>(at, 2);
    bits |= (u64(a >> 8) | (u64(b >> 8) << a)) << held;
    held += a + b;
    const c = codeAt<Unit>(at, 1);
    const d = codeAt<Unit>(at, 0);
    // Four pairs of rare bytes do not fit into one word.
    if (sizeof<Unit>() == 2 && (held + c + d) & 0xc0) {
      store<u64>(out, bits);
      out += (held >> 3) & 7;
      bits >>= held & 56;
      held &= 7;
    }
    bits |= (u64(c >> 8) | (u64(d >> 8) << c)) << held;
    held += c + d;
    store<u64>(out, bits);
    out += (held >> 3) & 7;
    bits >>= held & 56;
    held &= 7;
  }
  writer.begin(out);
  writer.write(bits, held);
  for (; at > from; at--) writer.write(codeAt<u8>(at - 1, 0) >> 8, codeAt<u8>(at - 1, 0) & 0xff);
  return writer.close();
}

/** Returns 0 if a code does not pay. */
function writeCoded(header: usize, from: usize, size: usize, distinct: i32): usize {
  const longest = assignLengths(LENGTHS, COUNTS, 256, LONGEST_CODE);
  const bits = usize(codedBits(LENGTHS, COUNTS, 256));
  const jumps = describeCode(header + 5, longest);
  if (!jumps || jumps - header + 10 + (bits >> 3) > size - (size >> 6)) return 0;

  assignCodes(longest);
  // Pairs halve the work, if their table is small beside the block, and four of them mostly fit into a word.
  const highest = highestByte();
  const byPairs = usize(distinct * highest) < size >> 1 && bits < 6 * size;
  if (byPairs) assignPairCodes(highest);
  const quarter = (size + 3) >> 2;
  let out = jumps + 6;
  for (let i: usize = 0; i < 4; i++) {
    const start = from + i * quarter;
    const stop = min(from + size, start + quarter);
    const end = byPairs ? writeStream<u16>(out, start, stop) : writeStream<u8>(out, start, stop);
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
  const coded = distinct > 1 ? writeCoded(out, from, size, distinct) : 0;
  if (coded) return coded;
  const kept: usize = distinct == 1 ? 1 : size;
  store<u32>(out, 0b1100 | u32(distinct == 1) | (size << 4));
  memory.copy(out + 3, from, kept);
  return out + 3 + kept;
}
