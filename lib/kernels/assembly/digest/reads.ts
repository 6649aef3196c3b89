import { Read, READ_SIZE } from '../reads/read';
import { addField, addTo, finish, hashBytes } from './hash';

/**
 * A sum over the letters, each weighed by its read and its place, so that it does not matter where a long sequence is
 * cut into chunks. Letters at the places 4n to 4n + 3 share a weight, and differ in their bytes.
 */
function sumLetters(key: u64, offset: i64, at: usize, length: usize): u64 {
  const end = at + length;
  let sum: u64 = 0;
  for (let word = u64(offset) >> 2, skipped = usize(offset & 3); at < end; word++, skipped = 0) {
    const count = min(4 - skipped, end - at);
    const letters = (load<u64>(at) & ((u64(1) << (8 * count)) - 1)) << (8 * skipped);
    const weight = (key + word) * 0x9e3779b97f4a7c15;
    sum += letters * ((weight ^ (weight >> 29)) | 1);
    at += count;
  }
  return sum;
}

/** Of reads, pairs and sequences. A pair is its two reads. */
export function digestReads(at: usize, end: usize, hashes: usize): void {
  for (; at < end; at += READ_SIZE) {
    const read = changetype<Read>(at);
    const title = finish(hashBytes(0, read.title, read.title + read.titleLength));
    if (read.offset == 0) addTo(hashes, finish(addField(hashes, 0, 0, title)));
    const bases = sumLetters(title, read.offset, read.seq, read.length);
    const qualities = read.qual ? sumLetters(finish(title), 0, read.qual, read.length) : 0;
    addTo(hashes, bases + qualities);
    addTo(hashes + 16, bases);
    addTo(hashes + 24, qualities);
  }
}
