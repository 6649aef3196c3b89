// Tags for a record that ./bam-builder.ts is building. Each function writes at `out` and returns the end.
import { origin } from './bam-builder';
import {
  ARRAY,
  CHARACTER,
  DOUBLE,
  FLOAT,
  HEX,
  INTEGER,
  isIntegerType,
  loadInteger,
  sizeOfType,
  STRING,
} from './bam-record';
import { copy, find, refuse } from '../base/bytes';
import { isNumber, parseFloat64, parseInteger } from '../base/numbers';
import { COLON, COMMA, TAB } from '../base/text';

/** A type of BAM, which some programs write in SAM too. */
const UNSIGNED: u8 = 73; // I

/** Writes an integer tag's type and value. The type is the smallest that holds it, as htslib chooses. */
export function putIntegerValue(out: usize, value: i64): usize {
  if (value < i32.MIN_VALUE || value > i64(u32.MAX_VALUE)) refuse(origin, 'has an integer tag beyond 32 bits');
  let type: u8;
  if (value < 0)
    type = value >= -0x80 ? 99 : value >= -0x8000 ? 115 : 105; // c, s, i
  else type = value <= 0xff ? 67 : value <= 0xffff ? 83 : 73; // C, S, I
  store<u8>(out, type);
  store<u32>(out, u32(value), 1);
  return out + 1 + sizeOfType(type);
}

/** Writes one item of an integer array. */
export function putIntegerItem(out: usize, type: u8, value: i64): usize {
  store<u32>(out, u32(value));
  if (loadInteger(out, type) != value) refuse(origin, "has an array tag with a value beyond its type's range");
  return out + sizeOfType(type);
}

/** Writes the value of an A, Z or H tag. */
export function putTextValue(out: usize, type: u8, from: usize, end: usize): usize {
  const length = end - from;
  if (type == CHARACTER && length != 1) refuse(origin, 'has a tag of type A with {} characters', f64(length));
  if (type == HEX && length & 1) refuse(origin, 'has a tag of type H with an odd number of digits');
  if (find(from, end, 0) < end) refuse(origin, 'has a NUL byte in a tag');
  out = copy(out, from, length);
  store<u8>(out, 0);
  return out + usize(type != CHARACTER);
}

/** @inline */
function checked<T>(value: T): T {
  if (!isNumber) refuse(origin, 'has a numeric tag whose value is no number of its type');
  return value;
}

function putArray(out: usize, at: usize, end: usize): usize {
  const type = load<u8>(at++);
  const isTyped = at <= end && (isIntegerType(type) || type == FLOAT);
  if (!isTyped || (at < end && load<u8>(at) != COMMA)) refuse(origin, 'has an array tag of an unknown type');
  let item = out + 5;
  while (at < end) {
    const from = at + 1;
    at = find(from, end, COMMA);
    if (type == FLOAT) {
      store<f32>(item, f32(checked(parseFloat64(from, at))));
      item += 4;
    } else item = putIntegerItem(item, type, checked(parseInteger(from, at)));
  }
  store<u8>(out, type);
  store<u32>(out, (item - out - 5) / sizeOfType(type), 1);
  return item;
}

/** @inline */
function putTag(out: usize, tag: usize, end: usize): usize {
  const isNamed = end - tag >= 5 && min(load<u8>(tag), load<u8>(tag, 1)) > 32;
  if (!isNamed || load<u8>(tag, 2) != COLON || load<u8>(tag, 4) != COLON) {
    refuse(origin, 'has a tag that is not of the form NM:i:0');
  }
  const type = load<u8>(tag, 3);
  const value = tag + 5;
  store<u16>(out, load<u16>(tag));
  store<u8>(out, type, 2);
  if (type == INTEGER || type == UNSIGNED) return putIntegerValue(out + 2, checked(parseInteger(value, end)));
  if (type == STRING || type == HEX || type == CHARACTER) return putTextValue(out + 3, type, value, end);
  if (type == ARRAY) return putArray(out + 3, value, end);
  if (type == FLOAT) store<f32>(out, f32(checked(parseFloat64(value, end))), 3);
  else if (type == DOUBLE) store<f64>(out, checked(parseFloat64(value, end)), 3);
  else refuse(origin, 'has a tag of an unknown type');
  return out + 3 + sizeOfType(type);
}

/** Writes the tags of SAM text such as `NM:i:0<tab>MD:Z:151`. */
export function putTags(out: usize, at: usize, end: usize): usize {
  while (at < end) {
    const tab = find(at, end, TAB);
    out = putTag(out, at, tab);
    at = tab + 1;
  }
  return out;
}
