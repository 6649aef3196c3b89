// Numbers as text that reads back as the same value. Each function writes at `out` and returns the text's end.
import { writeFloat } from './host';
import { DOT, MINUS, writeUnsigned, ZERO } from './text';

/** The most bytes that a number takes as text. */
export const NUMBER_ROOM: usize = 32;

/** Writes the last `count` digits of `value`. */
function writeDigits(out: usize, value: u64, count: usize): usize {
  for (let at = out + count; at > out; value /= 10) store<u8>(--at, ZERO + u8(value % 10));
  return out + count;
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
      store<u8>(out, DOT);
      return places ? writeDigits(out + 1, u64(digits), places) : out;
    }
  }
  return writeFloat(out, value, single);
}
