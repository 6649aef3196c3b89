// One value of a VCF line into a column, and back. `depth` counts the lists around the value. A key
// that is a list adds one of its own. Each list raises the definition levels of what it holds by two.
import { Bytes, find } from '../base/bytes';
import { Column, EMPTY_LIST, NULL, NULL_ITEM, PRESENT } from '../parquet/column';
import { ColumnCursor } from '../parquet/column-cursor';
import { NUMBER_ROOM, writeDecimal } from '../base/number-text';
import { isNumber, parseFloat64, parseInteger, wholeNumber } from '../base/numbers';
import { COLON, COMMA, DOT, NEWLINE, TAB, writeInteger, ZERO } from '../base/text';
import { ValueType } from './table';
import { isMissing } from './vcf-line';

/** Whether a text such as 1e-400 has become zero or infinite. */
function isBeyondDouble(value: f64, from: usize, end: usize): bool {
  const hasLongExponent = wholeNumber(end - 3, end) >= 300 && end - from > 4;
  return hasLongExponent && (value == 0 || !isFinite(value));
}

/** Counts the numbers that will not come back with the digits that they had. */
export const ROUNDED = memory.data(4, 4);
const SPELLING = memory.data(2 * i32(NUMBER_ROOM));
const LEAST_NORMAL: f64 = 2.2250738585072014e-308;

/** A hash of a number's significant digits: those before its exponent, without the zeros at either end. */
function digitsOf(at: usize, end: usize): u64 {
  let hash: u64 = 0;
  for (let running: u64 = 0; at < end && load<u8>(at) <= ZERO + 9; at++) {
    if (load<u8>(at) < ZERO) continue;
    running = running * 11 + load<u8>(at) - ZERO;
    if (load<u8>(at) != ZERO) hash = running;
  }
  return hash;
}

function countIfRounded(value: f64, from: usize, end: usize): void {
  if (digitsOf(from, end) != digitsOf(SPELLING, writeDecimal(SPELLING, value, false)))
    store<u32>(ROUNDED, load<u32>(ROUNDED) + 1);
}

/**
 * Adds a value without its levels, if it is of the type.
 * @inline
 */
function addValue(column: Column, type: ValueType, from: usize, end: usize): bool {
  let fits = true;
  if (type == ValueType.Integer) {
    const integer = parseInteger(from, end);
    fits = isNumber;
    if (fits) column.values.push<i64>(integer);
  } else if (type == ValueType.Text) {
    column.addText(from, end - from);
  } else {
    const float = parseFloat64(from, end);
    fits = isNumber && !isBeyondDouble(float, from, end);
    if (fits) column.values.push<f64>(float);
    // A double holds any 15 digits, unless it is tiny.
    if (fits && (end - from > 15 || (float != 0 && abs(float) < LEAST_NORMAL))) countIfRounded(float, from, end);
  }
  return fits;
}

/** @inline */
export function pushMissing(column: Column, isList: bool, depth: u8, repetition: u8): void {
  if (isList || depth) column.repetitions.push<u8>(repetition);
  column.definitions.push<u8>(2 * depth + NULL);
}

/**
 * Pushes a single value. If it defies its type, it pushes null and returns false.
 * @inline
 */
export function pushSingle(column: Column, type: ValueType, from: usize, end: usize, depth: u8, repetition: u8): bool {
  const fits = addValue(column, type, from, end);
  if (depth) column.repetitions.push<u8>(repetition);
  column.definitions.push<u8>(2 * depth + (fits ? PRESENT : NULL));
  return fits;
}

/**
 * Pushes a list. If an item defies its type, it pushes null and returns false.
 * @inline
 */
export function pushList(
  column: Column,
  type: ValueType,
  from: usize,
  end: usize,
  separator: u8,
  depth: u8,
  repetition: u8,
): bool {
  const valuesBefore = column.values.length;
  // No list has more items than its text has bytes, and one more.
  const repetitions = column.repetitions.reserve(end - from + 1);
  const definitions = column.definitions.reserve(end - from + 1);
  let count: usize = 0;
  let fits = true;
  for (let item = from; item <= end && from < end && fits; count++) {
    const itemEnd = find(item, end, separator);
    const isPresent = !isMissing(item, itemEnd);
    if (isPresent) fits = addValue(column, type, item, itemEnd);
    store<u8>(repetitions + count, depth + 1);
    store<u8>(definitions + count, 2 * depth + NULL_ITEM + u8(isPresent));
    item = itemEnd + 1;
  }
  if (!fits || count == 0) {
    count = 1;
    column.values.end = column.values.start + valuesBefore;
    store<u8>(definitions, 2 * depth + (fits ? EMPTY_LIST : NULL));
  }
  store<u8>(repetitions, repetition);
  column.repetitions.end = repetitions + count;
  column.definitions.end = definitions + count;
  return fits;
}

const SHORT_LIST: usize = 32;

/**
 * The quick way for most of a cohort's values: an integer of up to seven digits, or a short list of them, that
 * ends a sample's value. Returns that end, or pushes nothing and returns 0. No branch depends on a number's length.
 * @inline
 */
export function pushShortIntegers(column: Column, at: usize, isList: bool, depth: u8, repetition: u8): usize {
  const values = column.values.reserve(8 * SHORT_LIST);
  const most = isList ? SHORT_LIST : 1;
  let count: usize = 0;
  let after: u8 = COMMA;
  for (; after == COMMA && count < most; count++) {
    const digits = load<u64>(at) ^ 0x3030303030303030;
    // Adding 0x76 sets the top bit of a byte above 9. The eighth byte counts as no digit.
    const bits = ctz((((digits + 0x7676767676767676) | digits) & 0x8080808080808080) | 0x8000000000000000) - 7;
    at += usize(bits >> 3);
    after = bits ? load<u8>(at++) : 0;
    // Neighbouring digits are joined in pairs, fours and eights.
    let value = digits << (64 - bits);
    value = ((value * 2561) >> 8) & 0x00ff00ff00ff00ff;
    value = ((value * 6553601) >> 16) & 0x0000ffff0000ffff;
    store<u64>(values + 8 * count, (value * 42949672960001) >> 32);
  }
  if (after != COLON && after != TAB && after != NEWLINE) return 0;

  column.values.end = values + 8 * count;
  const levels = depth + u8(isList);
  pushLevels(column.definitions, 2 * levels + PRESENT, count);
  if (levels) store<u8>(pushLevels(column.repetitions, levels, count), repetition);
  return at - 1;
}

/**
 * Pushes a level for each item of a short list, and returns where the first is.
 * @inline
 */
function pushLevels(levels: Bytes, level: u8, count: usize): usize {
  const first = levels.reserve(count);
  v128.store(first, i8x16.splat(level));
  v128.store(first, i8x16.splat(level), 16);
  levels.end = first + count;
  return first;
}

/**
 * Takes a single value or a whole list, and appends its text. `separator` parts a list's items.
 * @inline
 */
export function writeValue(out: Bytes, cursor: ColumnCursor, type: ValueType, separator: u8, depth: u8): void {
  while (true) {
    const level = cursor.next();
    if (level != cursor.present) {
      if (level != 2 * depth + EMPTY_LIST) out.push<u8>(DOT);
    } else if (type == ValueType.Integer) {
      out.end = writeInteger(out.reserve(NUMBER_ROOM), cursor.take<i64>());
    } else if (type == ValueType.Text) {
      const text = cursor.takeText();
      out.append(text, cursor.length);
    } else {
      out.end = writeDecimal(out.reserve(NUMBER_ROOM), cursor.take<f64>(), false);
    }
    if (!cursor.continues(depth + 1)) break;
    out.push<u8>(separator);
  }
}
