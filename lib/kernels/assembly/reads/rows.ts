// The rows of the tables of reads, pairs and sequences as reads again: the mirror of ./columns.ts.
import { Bytes, find, refuse } from '../base/bytes';
import { NEWLINE } from '../base/text';
import { ColumnCursor } from '../parquet/column-cursor';
import { isBlank, Read, READ_SIZE } from './read';

/** Appends a read with no bases. Its title is an offset into `titles`, which may yet move. */
function addTitled(cursors: usize, leaf: i32, separator: u8, reads: Bytes, titles: Bytes): Read {
  const start = titles.length;
  let column = ColumnCursor.at(cursors, leaf);
  const name = column.nextText();
  titles.append(name, column.length);
  column = ColumnCursor.at(cursors, leaf + 1);
  const description = column.nextText();
  if (description && !(column.length && isBlank(load<u8>(description)))) titles.push<u8>(separator);
  titles.append(description, column.length);
  const read = Read.add(reads, start, titles.length - start, 0, 0, 0);
  if (find(titles.start + start, titles.end, NEWLINE) < titles.end)
    refuse(changetype<usize>(read), 'has a newline in its name or description');
  return read;
}

/** `mates` reads make one row, and 0 stands for chunks of sequences. Returns the number of records. */
export function rowsToReads(cursors: usize, rows: i32, mates: i32, separator: u8, out: usize, scratch: usize): i32 {
  const reads = changetype<Bytes>(out);
  const titles = changetype<Bytes>(scratch);
  let records = rows;
  for (let row = 0; row < rows; row++) {
    for (let leaf = 0; leaf < 4 * max(mates, 1); leaf += 4) {
      const read = addTitled(cursors, leaf, separator, reads, titles);
      const third = ColumnCursor.at(cursors, leaf + 2);
      const fourth = ColumnCursor.at(cursors, leaf + 3);
      const bases = mates ? third : fourth;
      read.seq = bases.nextText();
      read.length = bases.length;
      if (mates) read.qual = fourth.nextText();
      else read.offset = third.nextOr<i64>(1) - 1;
      if (read.offset < 0) refuse(changetype<usize>(read), 'has a position below 1');
      if (read.qual && fourth.length != read.length) {
        refuse(changetype<usize>(read), 'has {} bases but {} qualities', read.length, fourth.length);
      }
      if (read.offset > 0) records--;
    }
  }
  for (let at = reads.start; at < reads.end; at += READ_SIZE) changetype<Read>(at).title += titles.start;
  return records;
}

/**
 * Makes rows into chunks as the FASTA reader gives them. Their bases lie back to back, and `following`
 * more of the last sequence come after them.
 */
export function linkChunks(chunks: usize, following: usize, overlap: usize): void {
  const array = changetype<Bytes>(chunks);
  for (let at = array.end; at > array.start;) {
    const chunk = changetype<Read>((at -= READ_SIZE));
    const length = chunk.length;
    chunk.continues = following > overlap;
    chunk.length += min(following, overlap);
    following = chunk.offset > 0 ? following + length : 0;
  }
  const end = array.end;
  array.end = array.start;
  for (let at = array.start; at < end; at += READ_SIZE) {
    const chunk = changetype<Read>(at);
    // The overlap of the chunk before holds all of this one.
    if (chunk.offset > 0 && chunk.length <= overlap) continue;
    memory.copy(array.end, at, READ_SIZE);
    array.end += READ_SIZE;
  }
}
