// Tallies as text and as Parquet columns. With a `k` of 0 their keys are numbers, as in a histogram.
import { Bytes } from '../base/bytes';
import { Column, PRESENT } from '../parquet/column';
import { Tally, TALLY_SIZE } from './tally';
import { NEWLINE, TAB, writeUnsigned } from '../base/text';

const LONGEST_LINE = 64;

/** The four letters of each byte. */
const LETTERS = memory.data(1024);
for (let i = 0; i < 1024; i++) store<u8>(LETTERS + i, 'ACGT'.charCodeAt((i >> (8 - 2 * (i & 3))) & 3));

/** @inline */
function writeKmer(out: usize, kmer: u64, k: i32): usize {
  kmer <<= u64(64 - 2 * k);
  for (let i = 0; i < k; i += 4, kmer <<= 8) store<u32>(out + i, load<u32>(LETTERS + 4 * usize(kmer >> 56)));
  return out + k;
}

export function talliesToText(at: usize, end: usize, k: i32, target: usize): void {
  const text = changetype<Bytes>(target);
  for (; at < end; at += TALLY_SIZE) {
    const tally = Tally.at(at);
    let out = text.reserve(LONGEST_LINE);
    out = k ? writeKmer(out, tally.key, k) : writeUnsigned(out, tally.key);
    store<u8>(out, TAB);
    out = writeUnsigned(out + 1, tally.count);
    store<u8>(out, NEWLINE);
    text.end = out + 1;
  }
}

export function talliesToColumns(at: usize, end: usize, k: i32, columns: usize): void {
  const keys = Column.at(columns, 0);
  const counts = Column.at(columns, 1);
  for (; at < end; at += TALLY_SIZE) {
    const tally = Tally.at(at);
    if (k) {
      keys.definitions.push<u8>(PRESENT);
      keys.endText(writeKmer(keys.beginText(k), tally.key, k));
    } else {
      keys.push<u64>(tally.key);
    }
    counts.push<u64>(tally.count);
  }
}
