// Rows of columns as lines of CSV or TSV.
import { Bytes, find } from '../base/bytes';
import { NUMBER_ROOM, writeDecimal } from '../base/number-text';
import {
  APOSTROPHE,
  AT_SIGN,
  CARRIAGE_RETURN,
  COMMA,
  DOT,
  EQUALS,
  MINUS,
  NEWLINE,
  PLUS,
  QUOTE,
  SEMICOLON,
  TAB,
  writeInteger,
} from '../base/text';
import { Column, EMPTY_LIST } from './column';
import { ColumnCursor } from './column-cursor';

export enum CellType {
  text,
  boolean,
  int32,
  int64,
  float,
  double,
}

// Text as little-endian numbers.
const TRUE_TEXT: u64 = 0x65757274; // true
const FALSE_TEXT: u64 = 0x65736c6166; // false

/** One column of the output. lib/formats/delimited/writer.ts lays them out. */
@unmanaged
class Cell {
  column: Column;
  cursor: ColumnCursor;
  type: CellType;
  width: usize;
  depth: u32;
  /** How many rows each of the column's own stands for. */
  repeats: i32;
  /** Set where it can hold any text, and so a formula. */
  isFreeText: u32;
  /** Where in the output its text of the row before lies. */
  lastStart: usize;
  lastLength: usize;
}

/** A whole number has no exponent and no point, whatever its column's type. */
function writeReal(out: usize, value: f64, single: bool): usize {
  return abs(value) < 1e18 && value == floor(value) ? writeInteger(out, i64(value)) : writeDecimal(out, value, single);
}

function writeValue(out: Bytes, cursor: ColumnCursor, type: CellType): void {
  if (type == CellType.text) {
    const text = cursor.takeText();
    return out.append(text, cursor.length);
  }
  const at = out.reserve(NUMBER_ROOM);
  if (type == CellType.int64) out.end = writeInteger(at, cursor.take<i64>());
  else if (type == CellType.double) out.end = writeReal(at, cursor.take<f64>(), false);
  else if (type == CellType.int32) out.end = writeInteger(at, cursor.take<i32>());
  else if (type == CellType.float) out.end = writeReal(at, cursor.take<f32>(), true);
  else {
    const isSet = cursor.take<u8>() != 0;
    store<u64>(at, isSet ? TRUE_TEXT : FALSE_TEXT);
    out.end = at + (isSet ? 4 : 5);
  }
}

/** Commas part the items of a list, and semicolons the lists of a list. A null is nothing, or as an item a dot. */
function writeRow(out: Bytes, cell: Cell): void {
  const cursor = cell.cursor;
  while (true) {
    const level = cursor.next();
    if (level == cursor.present) writeValue(out, cursor, cell.type);
    else if (level > EMPTY_LIST && level % 2 == 0) out.push<u8>(DOT);
    if (!cursor.continues()) break;
    out.push<u8>(cursor.repetition() == cell.depth ? COMMA : SEMICOLON);
  }
}

/** Apostrophes that are there already do not count, so that a reader can tell which one was added. */
function looksLikeFormula(at: usize, end: usize): bool {
  while (at < end && load<u8>(at) == APOSTROPHE) at++;
  const first = at < end ? load<u8>(at) : 0;
  return (
    first == EQUALS || first == PLUS || first == MINUS || first == AT_SIGN || first == TAB || first == CARRIAGE_RETURN
  );
}

/** Quotes the cell that starts `before` bytes into the output, if need be. An apostrophe makes a formula text. */
function protect(out: Bytes, before: usize, separator: u8, isFreeText: bool): void {
  let at = out.start + before;
  let end = out.end;
  const isFormula = isFreeText && looksLikeFormula(at, end);
  const special = min(min(find(at, end, separator), find(at, end, QUOTE)), find(at, end, CARRIAGE_RETURN));
  if (!isFormula && min(special, find(at, end, NEWLINE)) == end) return;
  // The text moves out of the way, since its quoted form can be twice as long.
  const length = end - at;
  at = out.reserve(2 * length + 3) + length + 3;
  end = at + length;
  let to = out.start + before;
  memory.copy(at, to, length);
  store<u8>(to++, QUOTE);
  if (isFormula) store<u8>(to++, APOSTROPHE);
  for (; at < end; at++) {
    if (load<u8>(at) == QUOTE) store<u8>(to++, QUOTE);
    store<u8>(to++, load<u8>(at));
  }
  store<u8>(to, QUOTE);
  out.end = to + 1;
}

/** Appends the rows that the cells' columns hold, and empties those. */
export function columnsToCells(cells: usize, cellsEnd: usize, rows: i32, separator: u8, target: usize): void {
  const out = changetype<Bytes>(target);
  for (let at = cells; at < cellsEnd; at += offsetof<Cell>()) {
    const cell = changetype<Cell>(at);
    cell.cursor.takeOver(cell.column, cell.width, cell.depth);
  }
  for (let row = 0; row < rows; row++) {
    const lineStart = out.length;
    for (let at = cells; at < cellsEnd; at += offsetof<Cell>()) {
      const cell = changetype<Cell>(at);
      const before = out.length;
      if (cell.repeats > 1 && row % cell.repeats) {
        const to = out.reserve(cell.lastLength);
        memory.copy(to, out.start + cell.lastStart, cell.lastLength);
        out.end = to + cell.lastLength;
      } else {
        writeRow(out, cell);
        if (cell.type == CellType.text || cell.depth) protect(out, before, separator, cell.isFreeText != 0);
        cell.lastStart = before;
        cell.lastLength = out.length - before;
      }
      out.push<u8>(separator);
    }
    out.end--;
    // Readers pass over an empty line.
    if (out.length == lineStart) out.push<u16>((u16(QUOTE) << 8) | QUOTE);
    out.push<u8>(NEWLINE);
  }
}
