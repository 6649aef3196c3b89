// Reads into the columns of their tables. Each has four leaves: name, description, and then
// seq and qual for a read, or pos and seq for a chunk of a sequence.
import { Column } from '../parquet/column';
import { isBlank, Read, READ_SIZE } from './read';

/**
 * A description loses the blank before it only if that is the table's `separator` and no other follows.
 * @inline
 */
function pushTitle(read: Read, separator: u8, name: Column, description: Column): void {
  const nameLength = read.nameLength;
  name.pushText(read.title, nameLength);
  const rest = read.title + nameLength;
  const length = read.titleLength - nameLength;
  const skipped = usize(load<u8>(rest) == separator && (length == 1 || !isBlank(load<u8>(rest, 1))));
  if (length == 0) description.pushNull();
  else description.pushText(rest + skipped, length - skipped);
}

/** `mates` reads make one row. */
export function readsToColumns(at: usize, end: usize, columns: usize, separator: u8, mates: i32): void {
  for (let leaf = 0; at < end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    pushTitle(read, separator, Column.at(columns, leaf), Column.at(columns, leaf + 1));
    Column.at(columns, leaf + 2).pushText(read.seq, read.length);
    if (read.qual) Column.at(columns, leaf + 3).pushText(read.qual, read.length);
    else Column.at(columns, leaf + 3).pushNull();
    leaf = leaf + 4 == 4 * mates ? 0 : leaf + 4;
  }
}

export function chunksToColumns(at: usize, end: usize, columns: usize, separator: u8): void {
  for (; at < end; at += READ_SIZE) {
    const chunk = changetype<Read>(at);
    pushTitle(chunk, separator, Column.at(columns, 0), Column.at(columns, 1));
    Column.at(columns, 2).push<i64>(chunk.offset + 1);
    Column.at(columns, 3).pushText(chunk.seq, chunk.length);
  }
}
