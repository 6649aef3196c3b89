import { Bytes, copy } from '../base/bytes';
import { Read, READ_SIZE } from './read';

const SLASH_ONE: u16 = 0x312f;
const SLASH_TWO: u16 = 0x322f;

/** @inline */
function stemLength(read: Read): usize {
  const length = read.nameLength;
  const suffix = length < 2 ? 0 : load<u16>(read.title + length - 2);
  return suffix == SLASH_ONE || suffix == SLASH_TWO ? length - 2 : length;
}

/** The first pair whose names differ by more than /1 and /2, or `end`. */
export function findMismatchedPair(at: usize, end: usize): usize {
  for (; at < end; at += 2 * READ_SIZE) {
    const read = changetype<Read>(at);
    const mate = changetype<Read>(at + READ_SIZE);
    const length = stemLength(read);
    if (length != stemLength(mate)) break;
    for (let i: usize = 0; i < length; i += 16) {
      const differences = i8x16.bitmask(i8x16.ne(v128.load(read.title + i), v128.load(mate.title + i)));
      if (differences && i + ctz(differences) < length) return at;
    }
  }
  return at;
}

export function zipReads(reads: usize, mates: usize, count: usize, pairs: usize): void {
  for (let i: usize = 0; i < count * READ_SIZE; i += READ_SIZE) {
    changetype<Bytes>(pairs).append(reads + i, READ_SIZE);
    changetype<Bytes>(pairs).append(mates + i, READ_SIZE);
  }
}

export function takeEveryOtherRead(at: usize, end: usize, reads: usize): void {
  for (; at < end; at += 2 * READ_SIZE) changetype<Bytes>(reads).append(at, READ_SIZE);
}

/** @inline */
function keep(from: usize, count: usize, text: Bytes): usize {
  const start = text.end;
  text.end = copy(start, from, count);
  return from ? start : 0;
}

/**
 * Copies reads, and all that they point at, into two empty buffers, so that they outlast their batch.
 * The bases come last, back to back, and `spare` more bytes can follow them without moving the text.
 */
export function copyReads(start: usize, end: usize, spare: usize, reads: usize, into: usize): void {
  const copies = changetype<Bytes>(reads);
  const text = changetype<Bytes>(into);
  copies.append(start, end - start);
  for (let at = start; at < end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    spare += read.titleLength + (read.qual ? 2 : 1) * read.length + read.textEnd - read.text;
  }
  text.reserve(spare);
  for (let at = copies.start; at < copies.end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    const textLength = read.textEnd - read.text;
    read.text = keep(read.text, textLength, text);
    read.textEnd = read.text + textLength;
    read.title = keep(read.title, read.titleLength, text);
    if (read.qual) read.qual = keep(read.qual, read.length, text);
  }
  for (let at = copies.start; at < copies.end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    read.seq = keep(read.seq, read.length, text);
  }
}
