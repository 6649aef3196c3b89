export const TAB: u8 = 9;
export const NEWLINE: u8 = 10;
export const CARRIAGE_RETURN: u8 = 13;
export const SPACE: u8 = 32;
export const COMMA: u8 = 44;
export const MINUS: u8 = 45;
export const ZERO: u8 = 48;
export const COLON: u8 = 58;

/**
 * Writes a number in decimal, and returns its end.
 * @inline
 */
export function writeUnsigned(out: usize, value: u32): usize {
  let end = out + 1;
  for (let rest = value; rest >= 10; rest /= 10) end++;
  let at = end;
  do {
    const tens = value / 10;
    store<u8>(--at, ZERO + value - tens * 10);
    value = tens;
  } while (value);
  return end;
}

/** Writes a number of 64 bits in decimal, and returns its end. */
export function writeLong(out: usize, value: u64): usize {
  if (value <= u32.MAX_VALUE) return writeUnsigned(out, u32(value));
  const last = writeLong(out, value / 10);
  store<u8>(last, ZERO + u8(value % 10));
  return last + 1;
}

/**
 * Writes a number of either 32-bit type in decimal, and returns its end.
 * @inline
 */
export function writeInteger(out: usize, value: i64): usize {
  store<u8>(out, MINUS);
  return writeUnsigned(out + usize(value < 0), u32(abs(value)));
}

/**
 * The length of the line from `start` to `newline`, without carriage returns at its end.
 * @inline
 */
export function lineLength(start: usize, newline: usize): usize {
  while (newline > start && load<u8>(newline - 1) == CARRIAGE_RETURN) newline--;
  return newline - start;
}
