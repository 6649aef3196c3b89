// Depth as steps: at a place, it goes up or down by some amount. A place counts the bases of all contigs in a row.
// A step is one number, with the place in its high bits and the signed amount in the low ones.
import { Bytes } from '../base/bytes';

const AMOUNT_BITS: u64 = 20;
const AMOUNT_MASK: u64 = (1 << AMOUNT_BITS) - 1;
/** The sum of two amounts of this size still fits. */
const MOST_JOINED: i64 = (1 << (AMOUNT_BITS - 2)) - 1;
const DIGIT_BITS: u64 = 11;
const DIGITS: usize = 1 << 11;
const STARTS = memory.data(4 * i32(DIGITS), 4);
const MOST_ENCODED_BYTES: usize = 10;

/** @inline */
export function stepOf(place: u64, amount: i64): u64 {
  return (place << AMOUNT_BITS) | (u64(amount) & AMOUNT_MASK);
}

/** @inline */
export function placeOf(step: u64): u64 {
  return step >> AMOUNT_BITS;
}

/** @inline */
export function amountOf(step: u64): i64 {
  return i64(step << (64 - AMOUNT_BITS)) >> i64(64 - AMOUNT_BITS);
}

/** One pass of a radix sort, by the digit at `shift` of each place's distance from `least`. */
function deal(from: usize, to: usize, size: usize, least: u64, shift: u64): void {
  memory.fill(STARTS, 0, 4 * DIGITS);
  for (let at = from; at < from + size; at += 8) {
    const slot = 4 * (usize((placeOf(load<u64>(at)) - least) >> shift) & (DIGITS - 1));
    store<u32>(slot, load<u32>(slot, STARTS) + 8, STARTS);
  }
  for (let slot: usize = 0; slot < 4 * DIGITS; slot += 4) {
    const taken = load<u32>(slot, STARTS);
    store<usize>(slot, to, STARTS);
    to += taken;
  }
  for (let at = from; at < from + size; at += 8) {
    const step = load<u64>(at);
    const slot = 4 * (usize((placeOf(step) - least) >> shift) & (DIGITS - 1));
    const next = load<usize>(slot, STARTS);
    store<u64>(next, step);
    store<usize>(slot, next + 8, STARTS);
  }
}

/** Puts steps in order, joins those of one place, and drops those that cancel out. */
export function settleSteps(list: usize): void {
  const steps = changetype<Bytes>(list);
  const size = steps.length;
  let spare = steps.reserve(size);
  let sorted = steps.start;
  let least = u64.MAX_VALUE;
  let most: u64 = 0;
  for (let at = sorted; at < steps.end; at += 8) {
    least = min(least, placeOf(load<u64>(at)));
    most = max(most, placeOf(load<u64>(at)));
  }
  for (let shift: u64 = 0; size > 0 && (most - least) >> shift > 0; shift += DIGIT_BITS) {
    const dealt = spare;
    deal(sorted, dealt, size, least, shift);
    spare = sorted;
    sorted = dealt;
  }
  let out = steps.start;
  for (let at = sorted; at < sorted + size;) {
    const place = placeOf(load<u64>(at));
    let amount: i64 = 0;
    for (; at < sorted + size && placeOf(load<u64>(at)) == place && abs(amount) < MOST_JOINED; at += 8)
      amount += amountOf(load<u64>(at));
    store<u64>(out, stepOf(place, amount));
    out += amount ? 8 : 0;
  }
  steps.end = out;
}

export function placeOfStep(address: usize): f64 {
  return f64(placeOf(load<u64>(address)));
}

/** Stores settled steps in about a byte each: the distance from the step before, and a code for the amount. */
export function encodeSteps(list: usize, encoded: usize): void {
  const steps = changetype<Bytes>(list);
  const out = changetype<Bytes>(encoded);
  out.reserve((steps.length >> 3) * 2 * MOST_ENCODED_BYTES);
  let before: u64 = 0;
  for (let at = steps.start; at < steps.end; at += 8) {
    const step = load<u64>(at);
    const amount = amountOf(step);
    const isOther = abs(amount) != 1;
    putNumber(out, ((placeOf(step) - before) << 2) | (u64(isOther) << 1) | u64(amount < 0));
    if (isOther) putNumber(out, abs(amount));
    before = placeOf(step);
  }
}

/** @inline */
function putNumber(out: Bytes, value: u64): void {
  for (; value > 127; value >>= 7) out.put<u8>(u8(value) | 128);
  out.put<u8>(u8(value));
}

let cursor: usize = 0;

/** @inline */
function takeNumber(): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0, byte: u64 = 128; byte > 127; shift += 7) {
    byte = load<u8>(cursor++);
    value |= (byte & 127) << shift;
  }
  return value;
}

export function decodeSteps(at: usize, end: usize, list: usize): void {
  const steps = changetype<Bytes>(list);
  steps.reserve(8 * (end - at));
  let place: u64 = 0;
  for (cursor = at; cursor < end;) {
    const code = takeNumber();
    const size = code & 2 ? i64(takeNumber()) : 1;
    place += code >> 2;
    steps.put<u64>(stepOf(place, code & 1 ? -size : size));
  }
}
