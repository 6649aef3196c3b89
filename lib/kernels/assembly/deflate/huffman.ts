// Decoding tables for deflate (RFC 1951). A table is indexed by the next bits of the stream, and
// its entries say everything that the decoder needs:
//
//   bit 31  LITERAL    bits 30-16  the literal, the least length or distance, or a subtable's index
//   bits 15-13  flags  bits 11-8   the codeword's length plus SPENT_BITS
//                      bits 7-0    the codeword's length plus its extra bits

export const LITERAL: i32 = 1 << 31;
/** Neither a literal nor a match: the end of the block, a subtable, or (with no other flag) a bad code. */
export const SPECIAL: i32 = 1 << 15;
export const SUBTABLE: i32 = 1 << 14;
export const END_OF_BLOCK: i32 = 1 << 13;

/** The decoder keeps this many bits that it has used below the next, so that masking gives an entry's byte offset. */
export const SPENT_BITS = 2;
export const LENGTH_BITS = 11;
export const DISTANCE_BITS = 8;
export const PRECODE_BITS = 7;
export const LONGEST_CODE = 15;

// A complete code has at least two symbols in each subtable.
export const LENGTH_TABLE = memory.data(4 * ((1 << LENGTH_BITS) + 144 * (1 << (LONGEST_CODE - LENGTH_BITS))), 64);
export const DISTANCE_TABLE = memory.data(4 * ((1 << DISTANCE_BITS) + 16 * (1 << (LONGEST_CODE - DISTANCE_BITS))), 64);

// What each symbol means, as an entry that lacks only its codeword's length.
export const LENGTH_SYMBOLS = memory.data(4 * 288, 4);
export const DISTANCE_SYMBOLS = memory.data(4 * 32, 4);

const COUNTS = memory.data(4 * 16, 16);
const OFFSETS = memory.data(4 * 16, 4);
const SORTED = memory.data(2 * 288, 2);

function meaning(least: i32, extraBits: i32): i32 {
  return (least << 16) | (SPENT_BITS << 8) | extraBits;
}

function describeSymbols(): void {
  for (let symbol = 0; symbol < 256; symbol++) store<i32>(LENGTH_SYMBOLS + 4 * symbol, LITERAL | (symbol << 16));
  store<i32>(LENGTH_SYMBOLS + 4 * 256, SPECIAL | END_OF_BLOCK);
  for (let i = 0, least = 3; i < 31; i++) {
    const extra = i < 8 ? 0 : (i >> 2) - 1;
    store<i32>(LENGTH_SYMBOLS + 4 * (257 + i), i < 28 ? meaning(least, extra) : i == 28 ? meaning(258, 0) : SPECIAL);
    least += 1 << extra;
  }
  for (let i = 0, least = 1; i < 32; i++) {
    const extra = i < 4 ? 0 : (i >> 1) - 1;
    store<i32>(DISTANCE_SYMBOLS + 4 * i, i < 30 ? meaning(least, extra) : SPECIAL);
    least += 1 << extra;
  }
}
describeSymbols();

/**
 * The codeword after `code`. Both are bit-reversed, as the stream has them.
 * @inline
 */
function nextCode(code: i32, length: i32): i32 {
  const carry = 1 << (31 - clz(code ^ ((1 << length) - 1)));
  return (code & (carry - 1)) | carry;
}

/** Sorts the symbols by codeword. Returns the longest length, or -1 if the lengths make no code. */
function sortSymbols(lengths: usize, count: i32): i32 {
  for (let i = 0; i < 64; i += 16) v128.store(COUNTS + i, i32x4.splat(0));
  for (let symbol = 0; symbol < count; symbol++) {
    const slot = COUNTS + 4 * i32(load<u8>(lengths + symbol));
    store<i32>(slot, load<i32>(slot) + 1);
  }
  let longest = 0;
  let used = 0;
  let unclaimed = 1 << LONGEST_CODE;
  for (let length = 1; length <= LONGEST_CODE; length++) {
    const codes = load<i32>(COUNTS + 4 * length);
    store<i32>(OFFSETS + 4 * length, used);
    if (codes) longest = length;
    used += codes;
    unclaimed -= codes << (LONGEST_CODE - length);
  }
  // As in zlib, only an empty code or a single codeword of one bit may be incomplete.
  if (unclaimed < 0 || (unclaimed > 0 && longest > 1)) return -1;
  store<i32>(OFFSETS, used);
  for (let symbol = 0; symbol < count; symbol++) {
    const slot = OFFSETS + 4 * i32(load<u8>(lengths + symbol));
    const rank = load<i32>(slot);
    store<u16>(SORTED + 2 * rank, symbol);
    store<i32>(slot, rank + 1);
  }
  return longest;
}

/** Builds the table for `count` codeword lengths. Returns false if they make no code. */
export function buildTable(table: usize, tableBits: i32, lengths: usize, count: i32, symbols: usize): bool {
  const longest = sortSymbols(lengths, count);
  if (longest < 0) return false;
  let next = SORTED;
  let code = 0;

  // Each codeword is stored once. Doubling the table for the next length repeats the shorter ones.
  store<i32>(table, SPECIAL | 1);
  for (let length = 1; length <= tableBits; length++) {
    const half = 2 << length;
    for (let i = 0; i < half; i += 16) v128.store(table + half + i, v128.load(table + i));
    for (let left = load<i32>(COUNTS + 4 * length); left > 0; left--, next += 2) {
      store<i32>(table + 4 * code, load<i32>(symbols + 4 * i32(load<u16>(next))) + length * 0x101);
      code = nextCode(code, length);
    }
  }

  const subtableBits = longest - tableBits;
  let subtable = 0;
  let free = 1 << tableBits;
  let lastPrefix = -1;
  for (let length = tableBits + 1; length <= longest; length++) {
    const rest = length - tableBits;
    for (let left = load<i32>(COUNTS + 4 * length); left > 0; left--, next += 2) {
      const prefix = code & ((1 << tableBits) - 1);
      if (prefix != lastPrefix) {
        lastPrefix = prefix;
        subtable = free;
        free += 1 << subtableBits;
        store<i32>(table + 4 * prefix, (subtable << 16) | SPECIAL | SUBTABLE | (subtableBits << 8) | tableBits);
      }
      const entry = load<i32>(symbols + 4 * i32(load<u16>(next))) + rest * 0x101;
      for (let i = subtable + (code >> tableBits); i < free; i += 1 << rest) store<i32>(table + 4 * i, entry);
      code = nextCode(code, length);
    }
  }
  return true;
}
