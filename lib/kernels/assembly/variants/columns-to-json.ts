// Rows of columns as JSON, an object to a line.
import { Bytes } from '../base/bytes';
import { Column, EMPTY_LIST, NULL } from '../parquet/column';
import { ColumnCursor } from '../parquet/column-cursor';
import { NUMBER_ROOM, writeDecimal } from '../base/number-text';
import { COMMA, NEWLINE, QUOTE, writeInteger, ZERO } from '../base/text';
import { ValueType } from './table';

const BACKSLASH: u8 = 92;
const OPEN_LIST: u8 = 91;
const CLOSE_LIST: u8 = 93;
const OPEN_OBJECT: u8 = 123;
const CLOSE_OBJECT: u8 = 125;
// Text as little-endian numbers.
const NULL_TEXT: u32 = 0x6c6c756e; // null
const TRUE_TEXT: u32 = 0x65757274; // true
const ESCAPE_TEXT: u32 = 0x3030755c; // \u00
/** JavaScript reads no larger integer exactly. */
const LARGEST_EXACT: u64 = (1 << 53) - 1;

/** A leaf, or a struct, whose leaves follow it. `packMembers` in ../../formats/jsonl/writer.ts lays them out. */
@unmanaged
class Member {
  /** With its quotes and its colon. */
  name: usize;
  nameLength: usize;
  /** 0 for a leaf. */
  leaves: u32;
  type: ValueType;
  depth: u32;
  cursor: ColumnCursor;
}

function writeString(out: Bytes, at: usize, end: usize): void {
  out.push<u8>(QUOTE);
  for (; at < end; at++) {
    const byte = load<u8>(at);
    if (byte < 32) {
      out.push<u32>(ESCAPE_TEXT);
      out.push<u8>(ZERO + (byte >> 4));
      out.push<u8>((byte & 15) + ((byte & 15) < 10 ? ZERO : 87));
      continue;
    }
    if (byte == QUOTE || byte == BACKSLASH) out.push<u8>(BACKSLASH);
    out.push<u8>(byte);
  }
  out.push<u8>(QUOTE);
}

/** A number that JSON cannot spell, or that its readers would round, becomes a string. */
function writeNumber(out: Bytes, cursor: ColumnCursor, isFloat: bool): void {
  const bits = cursor.take<i64>();
  const isQuoted = isFloat ? !isFinite(reinterpret<f64>(bits)) : u64(abs(bits)) > LARGEST_EXACT;
  if (isQuoted) out.push<u8>(QUOTE);
  const at = out.reserve(NUMBER_ROOM);
  out.end = isFloat ? writeDecimal(at, reinterpret<f64>(bits), false) : writeInteger(at, bits);
  if (isQuoted) out.push<u8>(QUOTE);
}

/** Writes what lies inside `depth` of the member's lists. */
function writeValue(out: Bytes, member: Member, depth: u8): void {
  const cursor = member.cursor;
  if (cursor.peek() == 2 * depth + NULL) {
    cursor.next();
    out.push<u32>(NULL_TEXT);
  } else if (depth < member.depth) {
    out.push<u8>(OPEN_LIST);
    if (cursor.peek() == 2 * depth + EMPTY_LIST) cursor.next();
    else
      for (writeValue(out, member, depth + 1); cursor.continues(depth + 1); writeValue(out, member, depth + 1))
        out.push<u8>(COMMA);
    out.push<u8>(CLOSE_LIST);
  } else if (member.type == ValueType.Text) {
    const text = cursor.nextText();
    writeString(out, text, text + cursor.length);
  } else if (member.type == ValueType.Flag) {
    cursor.skipRow();
    out.push<u32>(TRUE_TEXT);
  } else {
    cursor.next();
    writeNumber(out, cursor, member.type == ValueType.Float);
  }
}

/** A struct leaves out what is null or false. */
function writeObject(out: Bytes, at: usize, end: usize, isStruct: bool): void {
  out.push<u8>(OPEN_OBJECT);
  const before = out.length;
  while (at < end) {
    const member = changetype<Member>(at);
    const next = at + (1 + member.leaves) * offsetof<Member>();
    const cursor = member.cursor;
    if (isStruct && (member.type == ValueType.Flag ? !load<u8>(cursor.values) : cursor.peek() == NULL)) {
      cursor.skipRow();
    } else {
      if (out.length > before) out.push<u8>(COMMA);
      out.append(member.name, member.nameLength);
      if (member.leaves) writeObject(out, at + offsetof<Member>(), next, true);
      else writeValue(out, member, 0);
    }
    at = next;
  }
  out.push<u8>(CLOSE_OBJECT);
}

/** Appends the rows that the columns hold, and empties those. */
export function columnsToJson(columns: usize, rows: i32, members: usize, membersEnd: usize, target: usize): void {
  const out = changetype<Bytes>(target);
  for (let at = members, leaf = 0; at < membersEnd; at += offsetof<Member>()) {
    const member = changetype<Member>(at);
    const width = member.type == ValueType.Text ? 0 : member.type == ValueType.Flag ? 1 : 8;
    if (!member.leaves) member.cursor.takeOver(Column.at(columns, leaf++), width, member.depth);
  }
  for (; rows > 0; rows--) {
    writeObject(out, members, membersEnd, false);
    out.push<u8>(NEWLINE);
  }
}
