export const TAB: u8 = 9;
export const NEWLINE: u8 = 10;
export const CARRIAGE_RETURN: u8 = 13;
export const SPACE: u8 = 32;
export const QUOTE: u8 = 34;
export const HASH: u8 = 35;
export const APOSTROPHE: u8 = 39;
export const STAR: u8 = 42;
export const PLUS: u8 = 43;
export const COMMA: u8 = 44;
export const MINUS: u8 = 45;
export const DOT: u8 = 46;
export const SLASH: u8 = 47;
export const ZERO: u8 = 48;
export const COLON: u8 = 58;
export const SEMICOLON: u8 = 59;
export const LESS_THAN: u8 = 60;
export const EQUALS: u8 = 61;
export const GREATER_THAN: u8 = 62;
export const AT_SIGN: u8 = 64;
export const BAR: u8 = 124;
/** The last byte of a byte-order mark in UTF-8. */
export const MARK_END: u8 = 0xbf;

const ZEROS: u32 = 0x30303030;

/**
 * The four digits of a number below 10,000, worked out side by side. The first is in the lowest byte.
 * @inline
 */
function fourDigits(value: u32): u32 {
  const hundreds = (value * 5243) >> 19;
  const pairs = hundreds | ((value - 100 * hundreds) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f;
  return tens | ((pairs - 10 * tens) << 8);
}

/**
 * Shifts out the leading zeros, so that no branch depends on the length.
 * @inline
 */
function writeSmall(out: usize, value: u32): usize {
  const digits = fourDigits(value);
  const zeros = ctz(digits | 0x01000000) >> 3;
  store<u32>(out, (digits | ZEROS) >> (8 * zeros));
  return out + 4 - zeros;
}

function writeLarge(out: usize, value: u64): usize {
  // A 32-bit division by a constant becomes a multiplication.
  const high = value >> 32 ? value / 10000 : u64(u32(value) / 10000);
  out = high < 10000 ? writeSmall(out, u32(high)) : writeLarge(out, high);
  store<u32>(out, fourDigits(u32(value - 10000 * high)) | ZEROS);
  return out + 4;
}

/**
 * Writes a number in decimal, and returns its end. It may overwrite the three bytes after that.
 * @inline
 */
export function writeUnsigned(out: usize, value: u64): usize {
  return value < 10000 ? writeSmall(out, u32(value)) : writeLarge(out, value);
}

/** @inline */
export function writeInteger(out: usize, value: i64): usize {
  store<u8>(out, MINUS);
  return writeUnsigned(out + usize(value < 0), u64(abs(value)));
}

/**
 * The length of the line from `start` to `newline`, without carriage returns at its end.
 * @inline
 */
export function lineLength(start: usize, newline: usize): usize {
  while (newline > start && load<u8>(newline - 1) == CARRIAGE_RETURN) newline--;
  return newline - start;
}

/** Passes over white space, and over the byte-order marks that files bring along when they are concatenated. */
export function skipFiller(at: usize, end: usize): usize {
  for (; at < end; at++) {
    const byte = load<u8>(at);
    const isSpace = byte == NEWLINE || byte == CARRIAGE_RETURN || byte == SPACE || byte == TAB;
    // A mark may be cut by `end`, so its bytes are taken one by one.
    if (!isSpace && byte != 0xef && byte != 0xbb && byte != MARK_END) break;
  }
  return at;
}

export function spells(at: usize, end: usize, text: string): bool {
  if (i32(end - at) != text.length) return false;
  for (let i = 0; i < text.length; i++) if (i32(load<u8>(at + i)) != text.charCodeAt(i)) return false;
  return true;
}
