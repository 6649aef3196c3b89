// Features as the columns of their table. lib/kinds/features/feature.ts has the same forms as patterns.
import { find } from '../base/bytes';
import { parseFloat64 } from '../base/numbers';
import { DOT, MINUS, NEWLINE, PLUS, TAB, ZERO } from '../base/text';
import { Column, NULL } from '../parquet/column';
import { ColumnCursor } from '../parquet/column-cursor';
import { firstPosition, lastPosition, positionIn, readPlace } from './features';

/** A contig, a start and an end. */
const PLACE_CELLS = 3;
/** So many digits tell any two doubles apart. */
const DOUBLE_DIGITS: usize = 17;
const QUESTION_MARK: u8 = 63;
const LOWER_E: u8 = 101;

export enum CellForm {
  text,
  strand,
  int64,
  double,
}

/** One of a format's own fields. */
@unmanaged
export class FeatureCell {
  form: CellForm;
  /** Whether a missing value is `-1`, and not a dot. */
  missesAsMinusOne: i32;
  shift: i32;
  /** How many values had more digits than a double holds. */
  rounded: i32;
}

/** @inline */
function afterDigits(at: usize): usize {
  while (u32(load<u8>(at)) - ZERO < 10) at++;
  return at;
}

/** Whether a double gives the text back, but for its spelling. */
function isDouble(start: usize, end: usize): bool {
  const whole = start + usize(load<u8>(start) == MINUS || load<u8>(start) == PLUS);
  const point = afterDigits(whole);
  const digits = point - whole;
  if (whole == start ? digits > 15 || (digits > 1 && load<u8>(start) == ZERO) : digits > 99) return false;
  const exponent = load<u8>(point) == DOT ? afterDigits(point + 1) : point;
  if (digits == 0 && exponent <= point + 1) return false;
  if (exponent == end) return true;
  const sign = load<u8>(exponent + 1);
  const power = exponent + 1 + usize(sign == MINUS || sign == PLUS);
  if ((load<u8>(exponent) | 32) != LOWER_E || power >= end || end - power > 3) return false;
  return u64(positionIn(power, end)) <= (sign == MINUS ? 307 : 199);
}

function isRounded(at: usize, end: usize): bool {
  let digits: usize = 0;
  for (; at < end && (load<u8>(at) | 32) != LOWER_E; at++) {
    const digit = u32(load<u8>(at)) - ZERO;
    if (digit < 10 && (digit > 0 || digits > 0)) digits++;
    if (digit > 0 && digit < 10 && digits > DOUBLE_DIGITS) return true;
  }
  return false;
}

/** Adds a cell to its column, unless it is not what its field holds. */
function takesCell(column: Column, field: FeatureCell, at: usize, end: usize): bool {
  const first = load<u8>(at);
  const length = end - at;
  if (field.missesAsMinusOne ? length == 2 && load<u16>(at) == 0x312d : length == 1 && first == DOT) column.pushNull();
  else if (field.form == CellForm.int64) {
    const value = positionIn(at, end);
    if (value < 0 || (length > 1 && first == ZERO)) return false;
    column.push<i64>(value + field.shift);
  } else if (field.form == CellForm.double) {
    if (!isDouble(at, end)) return false;
    if (length > DOUBLE_DIGITS && isRounded(at, end)) field.rounded++;
    column.push<f64>(parseFloat64(at, end) + f64(field.shift));
  } else {
    const isStrand = length == 1 && (first == PLUS || first == MINUS || first == QUESTION_MARK);
    if (field.form == CellForm.strand && !isStrand) return false;
    column.pushText(at, length);
  }
  return true;
}

function addFeature(line: usize, newline: usize, startCell: i32, fields: usize, count: i32, columns: usize): void {
  const rest = readPlace(line, newline, startCell);
  let at = find(line, newline, TAB) + 1;
  Column.at(columns, 0).pushText(line, at - 1 - line);
  Column.at(columns, 1).push<i64>(firstPosition);
  Column.at(columns, 2).push<i64>(lastPosition);
  // The standard cells are those before the first odd one. From that on, the line is also kept as text.
  let standard = 0;
  let others: usize = 0;
  for (let i = 0; i < count; i++) {
    if (i == startCell - 1) at = rest;
    const end = find(at, newline, TAB);
    const column = Column.at(columns, PLACE_CELLS + i);
    // A GFF's columns keep their meaning after an odd one, so an odd score hides no attributes from a query.
    const mayFit = at <= newline && (!others || startCell > 1);
    if (!mayFit || !takesCell(column, changetype<FeatureCell>(fields + i * offsetof<FeatureCell>()), at, end)) {
      column.pushNull();
      if (!others) others = at;
    } else if (!others) standard++;
    at = end + 1;
  }
  if (!others) others = at;
  Column.at(columns, PLACE_CELLS + count).push<i64>(PLACE_CELLS + standard);
  if (others > newline) Column.at(columns, PLACE_CELLS + count + 1).pushNull();
  else Column.at(columns, PLACE_CELLS + count + 1).pushText(others, newline - others);
}

/** `fields` is an array of `count` cells. */
export function featuresToColumns(
  at: usize,
  end: usize,
  startCell: i32,
  fields: usize,
  count: i32,
  columns: usize,
): void {
  while (at < end) {
    const newline = find(at, end, NEWLINE);
    addFeature(at, newline, startCell, fields, count, columns);
    at = newline + 1;
  }
}

/** Takes a row of a column outside lists. Returns the address of its PLAIN value, or 0 for null. */
export function takePlainValue(cursors: usize, index: i32): usize {
  const cursor = ColumnCursor.at(cursors, index);
  const value = cursor.peek() == NULL ? 0 : cursor.values;
  cursor.skipRow();
  return value;
}
