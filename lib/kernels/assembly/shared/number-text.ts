// Numbers as text that reads back as the same value. Each function writes at `out` and returns the text's end.
import { writeFloat } from './host';
import { MINUS, writeUnsigned, ZERO } from './text';

/** The most bytes that either function writes. */
export const NUMBER_ROOM: usize = 32;
const POINT: u8 = 46;

/** Writes the last `count` digits of `value`. */
function writeDigits(out: usize, value: u64, count: usize): usize {
  for (let at = out + count; at > out; value /= 10) store<u8>(--at, ZERO + u8(value % 10));
  return out + count;
}

/** @inline */
export function writeLong(out: usize, value: i64): usize {
  store<u8>(out, MINUS);
  out += usize(value < 0);
  const size = u64(abs(value));
  return size < 10000 ? writeSmall(out, u32(size)) : writeLarge(out, size);
}

/**
 * Works out four digits side by side, and shifts out the leading zeros: no branch depends on the length.
 * @inline
 */
function writeSmall(out: usize, value: u32): usize {
  const hundreds = (value * 5243) >> 19;
  const pairs = hundreds | ((value - 100 * hundreds) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f;
  const digits = tens | ((pairs - 10 * tens) << 8);
  const zeros = ctz(digits | 0x01000000) >> 3;
  store<u32>(out, (digits | 0x30303030) >> (8 * zeros));
  return out + 4 - zeros;
}

function writeLarge(out: usize, value: u64): usize {
  let count: usize = 1;
  for (let rest = value; rest >= 10; rest /= 10) count++;
  return writeDigits(out, value, count);
}

/** What `writeFloat` writes, but without leaving WebAssembly for a short number that needs no exponent. */
export function writeDecimal(out: usize, value: f64, single: bool): usize {
  const size = abs(value);
  const mostDigits = single ? 1e6 : 1e15;
  if (size < 1e6 && (size >= 1e-4 || size == 0)) {
    for (let places: usize = 0, scale: f64 = 1; size * scale < mostDigits; places++, scale *= 10) {
      const digits = nearest(size * scale);
      if (single ? f32(digits / scale) != f32(size) : digits / scale != size) continue;
      store<u8>(out, MINUS);
      out = writeUnsigned(out + usize(reinterpret<i64>(value) < 0), u32(digits / scale));
      store<u8>(out, POINT);
      return places ? writeDigits(out + 1, u64(digits), places) : out;
    }
  }
  return writeFloat(out, value, single);
}
