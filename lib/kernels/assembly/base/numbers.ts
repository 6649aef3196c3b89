// Reading numbers from text. Each function takes a whole field, and sets `isNumber`.
import { readFloat } from './host';
import { DOT, MINUS, PLUS, ZERO } from './text';

/** Up to here, one more digit cannot overflow. */
const MOST_BEFORE_A_DIGIT: u64 = 922337203685477579;
/** A double holds any number of this many digits, and ten to this power, exactly. */
const EXACT_DIGITS: usize = 15;

/** Whether the last field that was parsed is a number, and nothing else. */
export let isNumber = false;

/** @inline */
function afterSign(at: usize): usize {
  return at + usize(load<u8>(at) == MINUS || load<u8>(at) == PLUS);
}

/**
 * A decimal integer, with or without a sign.
 * @inline
 */
export function parseInteger(from: usize, end: usize): i64 {
  const first = afterSign(from);
  let at = first;
  let value: u64 = 0;
  for (; at < end && u32(load<u8>(at)) - ZERO < 10 && value <= MOST_BEFORE_A_DIGIT; at++) {
    value = value * 10 + (u32(load<u8>(at)) - ZERO);
  }
  isNumber = at == end && at > first;
  return load<u8>(from) == MINUS ? -i64(value) : i64(value);
}

/** A decimal number, `inf` or `nan`, rounded as C's `strtod` does. */
export function parseFloat64(from: usize, end: usize): f64 {
  const first = afterSign(from);
  let at = first;
  let digits: u64 = 0;
  let scale: u64 = 0;
  for (; at < end; at++) {
    const digit = u32(load<u8>(at)) - ZERO;
    if (digit < 10) {
      digits = digits * 10 + digit;
      scale *= 10;
    } else if (load<u8>(at) == DOT && scale == 0) scale = 1;
    else break;
  }
  let value: f64;
  if (at == end && at - first <= EXACT_DIGITS) {
    isNumber = at - first > usize(scale != 0);
    value = f64(digits) / f64(max<u64>(scale, 1));
  } else {
    value = readFloat(first, end);
    isNumber = !(value < 0);
  }
  return load<u8>(from) == MINUS ? -value : value;
}

/**
 * The number that the digits from `at` to `end` spell. -1 if anything else is there, or more than `mostDigits`. Any
 * number of 18 digits fits.
 * @inline
 */
export function wholeNumber(at: usize, end: usize, mostDigits: usize = 18): i64 {
  let value: i64 = end - at - 1 < mostDigits ? 0 : -1;
  for (; at < end && value >= 0; at++) {
    const digit = u32(load<u8>(at)) - ZERO;
    value = digit < 10 ? value * 10 + digit : -1;
  }
  return value;
}
