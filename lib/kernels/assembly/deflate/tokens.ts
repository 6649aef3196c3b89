// What the encoder's parse hands to its block writer. A token has a symbol in its low half, and the value of the
// symbol's extra bits in its high half. A literal is one token, and a match is two.

export const END_SYMBOL = 256;
/** The symbols of distances are numbered on from those of literals and lengths. */
export const FIRST_DISTANCE = 288;
export const SYMBOLS = FIRST_DISTANCE + 32;
export const LONGEST_MATCH: usize = 258;

/** How often each symbol occurs in the current block. */
export const COUNTS = memory.data(4 * SYMBOLS, 16);

/** @inline */
export function lengthToken(length: u32): u32 {
  const rest = length - 3;
  const extra = 29 - clz(rest | 4);
  return length == LONGEST_MATCH ? 285 : (257 + 4 * extra + (rest >> extra)) | ((rest & ((1 << extra) - 1)) << 16);
}

/** @inline */
export function distanceToken(distance: u32): u32 {
  const rest = distance - 1;
  const extra = 30 - clz(rest | 2);
  return (FIRST_DISTANCE + 2 * extra + (rest >> extra)) | ((rest & ((1 << extra) - 1)) << 16);
}

export function extraBitsOf(symbol: i32): i32 {
  if (symbol >= FIRST_DISTANCE) return max(0, ((symbol - FIRST_DISTANCE) >> 1) - 1);
  return symbol < 265 || symbol >= 285 ? 0 : (symbol - 261) >> 2;
}

/** @inline */
export function countOf(symbol: i32): i32 {
  return load<i32>(symbol << 2, COUNTS);
}

/** @inline */
export function tally(symbol: u32): void {
  store<i32>(symbol << 2, countOf(symbol) + 1, COUNTS);
}
