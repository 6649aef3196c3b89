// Decoding Parquet pages. A function that returns a bool says whether the page is sound.
import { Bytes } from '../base/bytes';
import { ColumnCursor } from './column-cursor';

function unpack<T>(out: usize, from: usize, count: usize, width: u32): void {
  const mask = (u64(1) << width) - 1;
  for (let i: usize = 0, bit: u64 = 0; i < count; i++, bit += width) {
    store<T>(out + i * sizeof<T>(), (load<u64>(from + usize(bit >> 3)) >> (bit & 7)) & mask);
  }
}

/** Appends `count` values in the hybrid of run-length encoding and bit packing. */
function decode<T>(target: Bytes, at: usize, end: usize, width: u32, count: usize): bool {
  let out = target.reserve(count * sizeof<T>());
  while (count > 0) {
    let header: u64 = 0;
    for (let shift: u64 = 0; ; shift += 7) {
      if (at >= end || shift > 28) return false;
      const byte = load<u8>(at++);
      header |= u64(byte & 0x7f) << shift;
      if (byte < 0x80) break;
    }
    const isPacked = (header & 1) != 0;
    const length = usize(min<u64>((header >> 1) * (isPacked ? 8 : 1), count));
    const size = isPacked ? (header >> 1) * width : u64((width + 7) >> 3);
    if (size > u64(end - at)) return false;
    if (isPacked) unpack<T>(out, at, length, width);
    else {
      const run = v128.splat<T>((load<u64>(at) & ((u64(1) << width) - 1)) as T);
      for (let done: usize = 0; done < length * sizeof<T>(); done += 16) v128.store(out + done, run);
    }
    at += usize(size);
    out += length * sizeof<T>();
    count -= length;
  }
  target.end = out;
  return true;
}

/** Appends levels as one byte each, which are stored behind their length. Returns their end, or 0 if unsound. */
export function decodeLevels(target: usize, at: usize, end: usize, greatest: u32, count: usize): usize {
  if (at + 4 > end || load<u32>(at) > end - at - 4) return 0;
  end = at + 4 + load<u32>(at);
  return decode<u8>(changetype<Bytes>(target), at + 4, end, 32 - clz(greatest), count) ? end : 0;
}

/** Whether each entry that repeats a list, and the one before it, lie within that list. */
export function areLevelsSound(definitions: usize, count: usize, depth: i32): bool {
  let before = 0;
  for (let at = definitions; at < definitions + count; at++) {
    const level = i32(load<u8>(at));
    if (level > 2 * depth + 1 || 2 * i32(load<u8>(at + count)) > min(level, before)) return false;
    before = level;
  }
  return true;
}

export function decodeBooleans(target: usize, at: usize, end: usize, count: usize): bool {
  if (end - at != (count + 7) >> 3) return false;
  const values = changetype<Bytes>(target);
  unpack<u8>(values.reserve(count), at, count, 1);
  values.end += count;
  return true;
}

/** Whether the bytes are just `count` PLAIN values. Unless `starts` is 0, each one's address and the end go there. */
export function arePlainValues(at: usize, end: usize, width: usize, count: usize, starts: usize): bool {
  if (width && !starts) return u64(count) * width == u64(end - at);
  for (; count > 0; count--) {
    const size = width ? u64(width) : 4 + u64(load<u32>(at));
    if (size > u64(end - at)) return false;
    if (starts) changetype<Bytes>(starts).push<u32>(at);
    at += usize(size);
  }
  if (starts) changetype<Bytes>(starts).push<u32>(at);
  return at == end;
}

/** Appends dictionary indexes as four bytes each, which are stored behind their width. */
export function decodeIndexes(target: usize, at: usize, end: usize, count: usize): bool {
  if (count == 0) return true;
  return at < end && load<u8>(at) <= 32 && decode<u32>(changetype<Bytes>(target), at + 1, end, load<u8>(at), count);
}

/** Appends the dictionary's value for each index, up to `most` bytes. `starts` is from `arePlainValues`. */
export function lookUpValues(target: usize, at: usize, end: usize, starts: usize, entries: u32, most: usize): bool {
  const values = changetype<Bytes>(target);
  for (; at < end; at += 4) {
    const index = load<u32>(at);
    if (index >= entries || values.length > most) return false;
    const value = load<u32>(starts + 4 * index);
    values.append(value, load<u32>(starts + 4 * index, 4) - value);
  }
  return true;
}

export function columnCursorSize(): usize {
  return offsetof<ColumnCursor>();
}

export function placeColumnCursor(
  address: usize,
  values: usize,
  definitions: usize,
  toRepetition: usize,
  width: usize,
  present: u32,
): void {
  const cursor = changetype<ColumnCursor>(address);
  cursor.values = values;
  cursor.definitions = definitions;
  cursor.toRepetition = toRepetition;
  cursor.width = width;
  cursor.present = present;
}

export function skipColumnRows(cursors: usize, columns: i32, rows: i32): void {
  for (let index = 0; index < columns; index++) {
    for (let row = 0; row < rows; row++) ColumnCursor.at(cursors, index).skipRow();
  }
}
