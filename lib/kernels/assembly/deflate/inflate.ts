// One deflate decoder for two units of output. `u8` gives bytes. `u16` gives marked text, for a
// start whose 32 KiB of history are unknown: a unit is either KNOWN plus a byte, or an index into
// that history. Matches copy both alike.
import { BitCursor, readDynamicCodes, useFixedCodes } from './header';
import {
  DISTANCE_BITS,
  DISTANCE_TABLE,
  END_OF_BLOCK,
  LENGTH_BITS,
  LENGTH_TABLE,
  SPECIAL,
  SPENT_BITS,
  SUBTABLE,
} from './huffman';

const cursor = changetype<BitCursor>(memory.data(offsetof<BitCursor>(), 8));
/** False if the decoder paused inside its block. */
let isWholeBlock = false;

const KNOWN = 1 << 15;

/** For each distance below 16: the shuffle that repeats that many bytes, and how many of its 16 make whole repeats. */
const REPEATS = memory.data(16 * 16, 16);
const STRIDES = memory.data(16);
for (let distance = 1; distance < 16; distance++) {
  for (let i = 0; i < 16; i++) store<u8>(REPEATS + 16 * distance + i, i % distance);
  store<u8>(STRIDES + distance, 16 - (16 % distance));
}

/** @inline */
function lengthEntry(bits: u64): i32 {
  return load<i32>(i32(bits) & (((1 << LENGTH_BITS) - 1) << SPENT_BITS), LENGTH_TABLE);
}

/** @inline */
function distanceEntry(bits: u64): i32 {
  return load<i32>(i32(bits) & (((1 << DISTANCE_BITS) - 1) << SPENT_BITS), DISTANCE_TABLE);
}

/** @inline */
function subtableEntry(table: usize, pointer: i32, bits: u64): i32 {
  return load<i32>(table + 4 * ((pointer >> 16) + (i32(bits >> SPENT_BITS) & ((1 << ((pointer >> 8) & 15)) - 1))));
}

/**
 * A length or a distance: the entry's least value plus the extra bits that follow its codeword.
 * @inline
 */
function valueOf(entry: i32, bits: u64): usize {
  return (entry >> 16) + ((i32(bits) & ~((-1 << SPENT_BITS) << entry)) >>> (entry >> 8));
}

/**
 * An entry's LITERAL bit lands on KNOWN.
 * @inline
 */
function putLiteral<Unit>(out: usize, entry: i32): usize {
  store<Unit>(out, entry >> 16);
  return out + sizeof<Unit>();
}

/**
 * Most matches are covered by the first stores, so the loops' branches are well predicted.
 * @inline
 */
function copyMatch(out: usize, distance: usize, end: usize): void {
  if (distance >= 16) {
    const from = out - distance;
    v128.store(out, v128.load(from));
    v128.store(out, v128.load(from, 16), 16);
    v128.store(out, v128.load(from, 32), 32);
    v128.store(out, v128.load(from, 48), 48);
    for (out += 64; out < end; out += 32) {
      v128.store(out, v128.load(out - distance));
      v128.store(out, v128.load(out - distance, 16), 16);
    }
  } else {
    const repeated = i8x16.swizzle(v128.load(out - distance), v128.load(distance << 4, REPEATS));
    const stride = load<u8>(distance, STRIDES);
    v128.store(out, repeated);
    v128.store(out + stride, repeated);
    for (out += 2 * stride; out < end; out += stride) v128.store(out, repeated);
  }
}

/**
 * Decodes symbols until the block ends or a limit is passed. Returns the output's new end, or 0 for bad data.
 *
 * There is no careful loop for the edges: each turn may pass `inputEnd` by 24 bytes and `outputEnd`
 * by 300 units before the next notices. Shifts take their count modulo 64, so an entry is its own shift
 * count, and only the low 6 bits of `held` mean anything.
 *
 * Whether a literal or a match comes next is a branch that no processor predicts. So a turn takes its first
 * literal without one, and looks up both kinds of entry before it asks, which overlaps the wait for the answer.
 */
function decodeSymbols<Unit>(inputEnd: usize, outputStart: usize, out: usize, outputEnd: usize): usize {
  const first = cursor.position - SPENT_BITS;
  let input = usize(first >> 3) + 7;
  let held = 56 - i32(first & 7);
  let bits = (load<u64>(input - 7) & 0x00ffffffffffffff) >> (first & 7);
  let entry = lengthEntry(bits);
  const inputLimit = inputEnd + 8;
  isWholeBlock = false;

  while (i32((inputLimit - input) | (outputEnd - out)) >= 0) {
    bits |= load<u64>(input) << u32(held);
    input += (~held >> 3) & 7;
    held |= 56;

    const ifLiteral = entry >> 31;
    putLiteral<Unit>(out, entry);
    out += sizeof<Unit>() & ifLiteral;
    let before = bits >> u32(entry & ifLiteral);
    held -= entry & ifLiteral;
    entry = lengthEntry(before);

    bits = before >> u32(entry);
    held -= entry;
    let next = lengthEntry(bits);
    let far = distanceEntry(bits);
    if (entry < 0) {
      out = putLiteral<Unit>(out, entry);
      entry = next;
      before = bits;
      bits >>= u32(entry);
      held -= entry;
      next = lengthEntry(bits);
      far = distanceEntry(bits);
      if (entry < 0) {
        out = putLiteral<Unit>(out, entry);
        entry = next;
        continue;
      }
    }
    if (entry & SPECIAL) {
      if (entry & SUBTABLE) {
        entry = subtableEntry(LENGTH_TABLE, entry, bits);
        before = bits;
        bits >>= u32(entry);
        held -= entry;
        far = distanceEntry(bits);
      }
      if (entry < 0) {
        out = putLiteral<Unit>(out, entry);
        entry = lengthEntry(bits);
        continue;
      }
      if (entry & SPECIAL) {
        isWholeBlock = true;
        if (!(entry & END_OF_BLOCK)) out = 0;
        break;
      }
    }
    const end = out + valueOf(entry, before) * sizeof<Unit>();

    if (far & SPECIAL) {
      if (!(far & SUBTABLE)) return 0;
      bits >>= u32(far);
      held -= far;
      far = subtableEntry(DISTANCE_TABLE, far, bits);
      if (far & SPECIAL) return 0;
    }
    // The rest of a distance takes up to 21 bits, and one more than `held` are at hand.
    if ((held & 63) < SPENT_BITS + 20 + LENGTH_BITS) {
      bits |= load<u64>(input) << u32(held);
      input += (~held >> 3) & 7;
      held |= 56;
    }
    const distance = valueOf(far, bits) * sizeof<Unit>();
    bits >>= u32(far);
    held -= far;
    entry = lengthEntry(bits);
    if (distance > out - outputStart) return 0;
    copyMatch(out, distance, end);
    out = end;
  }
  cursor.position = (u64(input) << 3) - (held & 63) + SPENT_BITS;
  return out;
}

function copyStored<Unit>(inputEnd: usize, out: usize, outputEnd: usize): usize {
  const data = usize((cursor.position + 7) >> 3) + 4;
  const length: usize = load<u16>(data - 4);
  if (length != (load<u16>(data - 2) ^ 0xffff)) return 0;
  cursor.position = u64(data + length) << 3;
  const end = out + length * sizeof<Unit>();
  if (data + length > inputEnd || end > outputEnd) return 0;
  if (sizeof<Unit>() == 1) memory.copy(out, data, length);
  else {
    for (let i: usize = 0; i < length; i += 8) {
      v128.store(out + 2 * i, v128.or(v128.load8x8_u(data + i), i16x8.splat(i16(KNOWN))));
    }
  }
  isWholeBlock = true;
  return end;
}

/** Inflates the block whose header, but for its first bit, is at the cursor. A `symbol` resumes it at that bit. */
function inflateBlock<Unit>(
  headerEnd: usize,
  symbol: u64,
  inputEnd: usize,
  outputStart: usize,
  out: usize,
  outputEnd: usize,
): usize {
  const type = cursor.take(2);
  if (type == 0) return copyStored<Unit>(inputEnd, out, outputEnd);
  const hasCodes = type == 1 ? useFixedCodes() : type == 2 && readDynamicCodes(cursor, headerEnd);
  if (symbol) cursor.position = symbol;
  return hasCodes ? decodeSymbols<Unit>(inputEnd, outputStart, out, outputEnd) : 0;
}

/** How many units past its end the output must have room for. */
export function inflateOvershoot(): i32 {
  return 320;
}

/** Inflates a whole deflate stream. Returns whether it is valid, and fills the output exactly. */
export function inflate(input: usize, inputEnd: usize, output: usize, outputEnd: usize): bool {
  cursor.position = u64(input) << 3;
  let out = output;
  let last = false;
  while (!last) {
    last = cursor.take(1) == 1;
    out = inflateBlock<u8>(inputEnd, 0, inputEnd, output, out, outputEnd);
    if (out == 0 || !isWholeBlock || cursor.position > u64(inputEnd) << 3) return false;
  }
  return out == outputEnd;
}

/**
 * Inflates one block, from its start or else from `symbol`, until it ends or passes `inputEnd` or
 * `outputEnd`. `header` and `symbol` are addresses with eighths. Returns the output's new end, or 0 for bad data.
 */
export function inflatePiece(
  header: f64,
  headerEnd: usize,
  symbol: f64,
  inputEnd: usize,
  outputStart: usize,
  out: usize,
  outputEnd: usize,
  marked: bool,
): usize {
  cursor.position = u64(header * 8) + 1;
  return marked
    ? inflateBlock<u16>(headerEnd, u64(symbol * 8), inputEnd, outputStart, out, outputEnd)
    : inflateBlock<u8>(headerEnd, u64(symbol * 8), inputEnd, outputStart, out, outputEnd);
}

/** Where the last piece ended in the input, as an address with eighths. */
export function inflatedUpTo(): f64 {
  return f64(cursor.position) / 8;
}

export function inflatedWholeBlock(): bool {
  return isWholeBlock;
}

/** Writes the marked text that stands for an unknown history. */
export function markHistory(out: usize): void {
  for (let i = 0; i < KNOWN; i++) store<u16>(out + 2 * i, i);
}

/** Turns a history in marked text into bytes, given the `history` that its marks refer to. */
export function resolveHistory(marked: usize, history: usize, out: usize): void {
  for (let i = 0; i < KNOWN; i++) {
    const unit = i32(load<u16>(marked + 2 * i));
    store<u8>(out + i, select<i32>(unit, load<u8>(history + (unit & (KNOWN - 1))), unit & KNOWN));
  }
}
