// What literals and matches are likely to cost, in eighths of a bit. A short match among qualities costs more than its
// bytes do as literals, while one as short in a name or a tag pays, so the parse asks here before it takes one.
import { countOf, COUNTS, distanceToken, extraBitsOf, FIRST_DISTANCE, lengthToken, SYMBOLS, tally } from './tokens';

export const BIT = 8;
/** A match of this length always pays. */
export const SURE_LENGTH: usize = 32;
/** Prices hold for so many bytes, and are then set anew from the symbols so far. */
export const STRETCH: usize = 8192;
const GUESSED_LENGTH_BITS = 8;
/** A length that has not occurred yet must still get its chance. */
const MOST_LENGTH_BITS = 11;
const UNAFFORDABLE = 1 << 20;

const LITERAL_PRICES = memory.data(256);
const LENGTH_PRICES = memory.data(4 * (i32(SURE_LENGTH) + 1), 4);
/** By the leading zeros of the distance less one. So 0, and all beyond the window, have a price too. */
const DISTANCE_PRICES = memory.data(4 * 33, 4);
/** For each byte of the stretch, the price of all before it as literals, in 16 bits that wrap. */
const RUNNING_PRICES = memory.data(2 * i32(STRETCH + SURE_LENGTH + 8), 16);

for (let length = 0; length < 3; length++) store<i32>(LENGTH_PRICES + 4 * length, UNAFFORDABLE);
for (let zeros = 0; zeros < 17; zeros++) store<i32>(DISTANCE_PRICES + 4 * zeros, UNAFFORDABLE);

/**
 * A float's exponent and the first bits after it are near enough to a logarithm, plus a constant.
 * @inline
 */
function logOf(count: i32): i32 {
  return reinterpret<i32>(f32(count + 1)) >> 20;
}

function totalOf(first: i32, end: i32): i32 {
  let total = 0;
  for (let symbol = first; symbol < end; symbol++) total += countOf(symbol);
  return total;
}

function priceLiterals(all: i32): void {
  for (let byte = 0; byte < 256; byte++) store<u8>(LITERAL_PRICES + byte, max(BIT, all - logOf(countOf(byte))));
}

/** Before any symbol is known, a literal goes by how often its byte occurs. It leaves the counts empty. */
export function guessPrices(from: usize, end: usize): void {
  memory.fill(COUNTS, 0, 4 * SYMBOLS);
  for (let at = from; at < end; at += 3) tally(load<u8>(at));
  priceLiterals(logOf(totalOf(0, 256)) + BIT / 2);
  memory.fill(COUNTS, 0, 4 * SYMBOLS);
  for (let length = 3; length <= i32(SURE_LENGTH); length++)
    store<i32>(LENGTH_PRICES + 4 * length, GUESSED_LENGTH_BITS * BIT);
  for (let zeros = 17; zeros <= 32; zeros++) store<i32>(DISTANCE_PRICES + 4 * zeros, (4 + max(0, 30 - zeros)) * BIT);
}

export function updatePrices(): void {
  const all = logOf(totalOf(0, FIRST_DISTANCE));
  priceLiterals(all);
  for (let length = 3; length <= i32(SURE_LENGTH); length++) {
    const symbol = lengthToken(length) & 0xffff;
    store<i32>(
      LENGTH_PRICES + 4 * length,
      min(MOST_LENGTH_BITS * BIT, all - logOf(countOf(symbol))) + extraBitsOf(symbol) * BIT,
    );
  }
  const matches = logOf(totalOf(FIRST_DISTANCE, SYMBOLS) + 30);
  for (let zeros = 17; zeros <= 32; zeros++) {
    // Two symbols share most of these classes.
    const symbol = distanceToken(1 << (32 - zeros)) & 0xffff;
    const count = (countOf(symbol) + countOf(zeros > 30 ? symbol : symbol - 1)) >> 1;
    store<i32>(DISTANCE_PRICES + 4 * zeros, matches - logOf(count) + extraBitsOf(symbol) * BIT);
  }
}

/** Makes `savingOf` ready for the matches that start in these bytes. */
export function priceStretch(from: usize, end: usize): void {
  let sum = 0;
  for (let at = from, slot = RUNNING_PRICES; at <= end + SURE_LENGTH; at += 4, slot += 8) {
    store<u16>(slot, sum);
    store<u16>(slot, (sum += load<u8>(load<u8>(at), LITERAL_PRICES)), 2);
    store<u16>(slot, (sum += load<u8>(load<u8>(at, 1), LITERAL_PRICES)), 4);
    store<u16>(slot, (sum += load<u8>(load<u8>(at, 2), LITERAL_PRICES)), 6);
    sum += load<u8>(load<u8>(at, 3), LITERAL_PRICES);
  }
}

/** @inline */
export function distancePrice(distance: usize): i32 {
  return load<i32>(clz(distance - 1) << 2, DISTANCE_PRICES);
}

/**
 * What a match of at most `SURE_LENGTH` saves, `offset` bytes into the stretch.
 * @inline
 */
export function savingOf(offset: usize, length: usize, distance: usize): i32 {
  const literals =
    (i32(load<u16>((offset + length) << 1, RUNNING_PRICES)) - load<u16>(offset << 1, RUNNING_PRICES)) & 0xffff;
  return literals - load<i32>(length << 2, LENGTH_PRICES) - distancePrice(distance);
}
