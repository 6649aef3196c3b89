import { BitCursor, readDynamicCodes, useFixedCodes } from './shared/deflate-header';
import {
  DISTANCE_BITS,
  DISTANCE_TABLE,
  END_OF_BLOCK,
  LENGTH_BITS,
  LENGTH_TABLE,
  SPECIAL,
  SUBTABLE,
} from './shared/huffman';

const cursor = changetype<BitCursor>(memory.data(offsetof<BitCursor>(), 8));

/** For each distance below 16: the shuffle that repeats that many bytes, and how many of its 16 make whole repeats. */
const REPEATS = memory.data(16 * 16, 16);
const STRIDES = memory.data(16);
for (let distance = 1; distance < 16; distance++) {
  for (let i = 0; i < 16; i++) store<u8>(REPEATS + 16 * distance + i, i % distance);
  store<u8>(STRIDES + distance, 16 - (16 % distance));
}

/** @inline */
function lengthEntry(bits: u64): i32 {
  return load<i32>((i32(bits) & ((1 << LENGTH_BITS) - 1)) << 2, LENGTH_TABLE);
}

/** @inline */
function subtableEntry(table: usize, pointer: i32, bits: u64): i32 {
  return load<i32>(table + 4 * ((pointer >> 16) + (i32(bits) & ((1 << ((pointer >> 8) & 15)) - 1))));
}

/**
 * A length or a distance: the entry's least value plus the extra bits that follow its codeword.
 * @inline
 */
function valueOf(entry: i32, bits: u64): usize {
  return (entry >> 16) + ((i32(bits) & ~(-1 << entry)) >>> (entry >> 8));
}

/** @inline */
function copyMatch(out: usize, distance: usize, end: usize): void {
  if (distance >= 16) {
    do {
      v128.store(out, v128.load(out - distance));
      v128.store(out, v128.load(out - distance, 16), 16);
      out += 32;
    } while (out < end);
  } else {
    const repeated = i8x16.swizzle(v128.load(out - distance), v128.load(distance << 4, REPEATS));
    const stride = load<u8>(distance, STRIDES);
    do {
      v128.store(out, repeated);
      out += stride;
    } while (out < end);
  }
}

/**
 * Decodes one block's symbols. Returns the output's new end, or 0 for bad data.
 *
 * There is no careful loop for the edges: each turn may pass `inputEnd` by 24 bytes and `outputEnd`
 * by 300 before the next notices. Shifts take their count modulo 64, so an entry is its own shift
 * count, and only the low 6 bits of `held` mean anything.
 */
function decodeSymbols(inputEnd: usize, outputStart: usize, out: usize, outputEnd: usize): usize {
  let input = cursor.address + 7;
  let held = 56 - i32(cursor.position & 7);
  let bits = (load<u64>(input - 7) & 0x00ffffffffffffff) >> (cursor.position & 7);
  let entry = lengthEntry(bits);
  const inputLimit = inputEnd + 8;

  while (input <= inputLimit && out <= outputEnd) {
    bits |= load<u64>(input) << held;
    input += (~held >> 3) & 7;
    held |= 56;

    if (entry < 0) {
      store<u8>(out++, entry >> 16);
      bits >>= entry;
      held -= entry;
      entry = lengthEntry(bits);
      if (entry < 0) {
        store<u8>(out++, entry >> 16);
        bits >>= entry;
        held -= entry;
        entry = lengthEntry(bits);
        if (entry < 0) {
          store<u8>(out++, entry >> 16);
          bits >>= entry;
          held -= entry;
          entry = lengthEntry(bits);
          continue;
        }
      }
    }
    if (entry & SPECIAL) {
      if (entry & SUBTABLE) {
        bits >>= entry;
        held -= entry;
        entry = subtableEntry(LENGTH_TABLE, entry, bits);
      }
      if (entry < 0) {
        store<u8>(out++, entry >> 16);
        bits >>= entry;
        held -= entry;
        entry = lengthEntry(bits);
        continue;
      }
      if (entry & SPECIAL) {
        cursor.position = (u64(input) << 3) - ((held - entry) & 63);
        return entry & END_OF_BLOCK ? out : 0;
      }
    }
    const end = out + valueOf(entry, bits);
    bits >>= entry;
    held -= entry;

    entry = load<i32>((i32(bits) & ((1 << DISTANCE_BITS) - 1)) << 2, DISTANCE_TABLE);
    bits |= load<u64>(input) << held;
    input += (~held >> 3) & 7;
    held |= 56;
    if (entry & SPECIAL) {
      if (!(entry & SUBTABLE)) return 0;
      bits >>= entry;
      held -= entry;
      entry = subtableEntry(DISTANCE_TABLE, entry, bits);
      if (entry & SPECIAL) return 0;
    }
    const distance = valueOf(entry, bits);
    bits >>= entry;
    held -= entry;
    if (distance > out - outputStart) return 0;

    entry = lengthEntry(bits);
    copyMatch(out, distance, end);
    out = end;
  }
  return 0;
}

function copyStored(inputEnd: usize, out: usize, outputEnd: usize): usize {
  const header = usize((cursor.position + 7) >> 3);
  const length: usize = load<u16>(header);
  if (length != (load<u16>(header, 2) ^ 0xffff) || header + 4 + length > inputEnd || out + length > outputEnd) return 0;
  memory.copy(out, header + 4, length);
  cursor.position = u64(header + 4 + length) << 3;
  return out + length;
}

/** How far past its end the output must have room. */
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
    const type = cursor.take(2);
    if (type == 0) out = copyStored(inputEnd, out, outputEnd);
    else if (type == 1 ? useFixedCodes() : type == 2 && readDynamicCodes(cursor, inputEnd)) {
      out = decodeSymbols(inputEnd, output, out, outputEnd);
    } else return false;
    if (out == 0 || cursor.position > u64(inputEnd) << 3) return false;
  }
  return out == outputEnd;
}
