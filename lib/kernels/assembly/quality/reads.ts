// What FastQC counts.
//
// Positions are counted in cells, so that long reads need little memory. From position 1,000 on, a cell has those
// that agree in their first three digits. FastQC's groups of positions are always made of whole cells.
import { Bytes } from '../base/bytes';
import { finish, hashBytes, mix } from '../digest/hash';
import { Read } from '../reads/read';
import { noteAdapters, prepareAdapters } from './adapters';
import { note } from './notes';

/** A cell is an array of 32-bit counts: those of the bases, and from 33 on those of the qualities by their letters. */
export enum ReadCell {
  a,
  c,
  t,
  g,
  n,
  other,
  /** Not a power of two, so that the cells of a read spread over the processor's cache. */
  size = 144,
}

export enum ReadHistogram {
  lengths,
  /** The letter of the mean quality, rounded down. */
  qualities,
  /** The least and the most percent of G and C that a read stands for, and the length that they are of. */
  gc,
  /** The first of a row of histograms: where each adapter starts, from 0. */
  adapters,
}

/** The samples take a hash of so many bits. */
const HASH_BITS: u64 = 52;
/** FastQC compares only the start of a longer read. */
const LONGEST_COMPARED: usize = 75;
const COMPARED_START: usize = 50;
const CELL_BYTES: usize = 4 * ReadCell.size;

/** By letter: where in a cell its count lies. */
const BASE_SLOTS = memory.data(256);
memory.fill(BASE_SLOTS, u8(4 * ReadCell.other), 256);
for (let i = 0; i < 5; i++) {
  store<u8>(BASE_SLOTS + 'ACTGN'.charCodeAt(i), 4 * i);
  store<u8>(BASE_SLOTS + 'actgn'.charCodeAt(i), 4 * i);
}

@unmanaged
export class ReadTally {
  cells: Bytes;
  notes: usize;
  /** Their bases, one after another. */
  adapters: Bytes;
  /** For each read in either sample, doubles: the hashes of its start and of all of it, and where its start lies. */
  sampled: Bytes;
}

function growCells(cells: Bytes, length: usize): void {
  let count: usize = 0;
  for (; length >= 1000; length /= 10) count += 900;
  const size = (count + length) * CELL_BYTES;
  if (size <= cells.length) return;
  memory.fill(cells.reserve(size - cells.length), 0, size - cells.length);
  cells.end = cells.start + size;
}

/** @inline */
function countAt(slot: usize): void {
  store<u32>(slot, load<u32>(slot) + 1);
}

/** Counts each base in a cell that lies `advance` bytes after the one before. */
function countBases(at: usize, end: usize, cell: usize, advance: usize): void {
  for (; at + 4 <= end; at += 4) {
    countAt(cell + load<u8>(load<u8>(at), BASE_SLOTS));
    countAt((cell += advance) + load<u8>(load<u8>(at, 1), BASE_SLOTS));
    countAt((cell += advance) + load<u8>(load<u8>(at, 2), BASE_SLOTS));
    countAt((cell += advance) + load<u8>(load<u8>(at, 3), BASE_SLOTS));
    cell += advance;
  }
  for (; at < end; at++, cell += advance) countAt(cell + load<u8>(load<u8>(at), BASE_SLOTS));
}

/** @inline */
function countQuality(at: usize, cell: usize): u32 {
  const letter = u32(load<u8>(at) & 127);
  countAt(cell + 4 * letter);
  return letter;
}

/** The same for qualities. Returns the sum of their letters. */
function countQualities(at: usize, end: usize, cell: usize, advance: usize): u64 {
  let sum: u64 = 0;
  for (; at + 4 <= end; at += 4, cell += 4 * advance) {
    const firstTwo = countQuality(at, cell) + countQuality(at + 1, cell + advance);
    sum += firstTwo + countQuality(at + 2, cell + 2 * advance) + countQuality(at + 3, cell + 3 * advance);
  }
  for (; at < end; at++, cell += advance) sum += countQuality(at, cell);
  return sum;
}

function countPositions(tally: ReadTally, read: Read): void {
  const length = read.length;
  growCells(tally.cells, length);
  let cell = tally.cells.start;
  let sum: u64 = 0;
  for (let i: usize = 0, width: usize = 1; i < length;) {
    // The first 999 positions have a cell each.
    const stop = min(length, i < 999 ? 999 : i + width);
    const advance = i < 999 ? CELL_BYTES : 0;
    countBases(read.seq + i, read.seq + stop, cell, advance);
    if (read.qual) sum += countQualities(read.qual + i, read.qual + stop, cell, advance);
    cell += advance ? 999 * CELL_BYTES : CELL_BYTES;
    i = stop;
    if (i + 1 == 1000 * width) width *= 10;
  }
  if (read.qual && length > 0) note(tally.notes, ReadHistogram.qualities, f64(sum / length));
}

/** FastQC looks at a round number of bases, and spreads a read over the percentages within half a base. */
function noteGc(notes: usize, read: Read): void {
  const unit: usize = read.length > 1000 ? 1000 : read.length > 100 ? 100 : 1;
  const length = read.length - (read.length % unit);
  if (length == 0) return;
  let count = 0;
  for (let i: usize = 0; i < length; i += 16) {
    // C and G, in either case, are 0x43 under this mask.
    const hits = i8x16.bitmask(i8x16.eq(v128.and(v128.load(read.seq + i), i8x16.splat(i8(0xdb))), i8x16.splat(0x43)));
    const inside = min(16, i32(length - i));
    count += popcnt(hits & ((1 << inside) - 1));
  }
  const least = floor((max(0, f64(count) - 0.5) * 100) / f64(length) + 0.5);
  const most = floor((min(f64(length), f64(count) + 0.5) * 100) / f64(length) + 0.5);
  note(notes, ReadHistogram.gc, (f64(length) * 101 + most) * 101 + least);
}

function sample(sampled: Bytes, read: Read, sequenceLimit: f64, readLimit: f64): void {
  const end = read.seq + (read.length > LONGEST_COMPARED ? COMPARED_START : read.length);
  const ofStart = finish(hashBytes(0, read.seq, end));
  const ofName = hashBytes(mix(ofStart, read.length), read.title, read.title + read.nameLength);
  const sequenceHash = f64(ofStart >> (64 - HASH_BITS));
  const readHash = f64(finish(ofName) >> (64 - HASH_BITS));
  if (sequenceHash >= sequenceLimit && readHash >= readLimit) return;
  sampled.push<f64>(sequenceHash);
  sampled.push<f64>(readHash);
  sampled.push<f64>(read.seq);
  sampled.push<f64>(end);
}

/** Counts every read that lies a multiple of `stride` bytes from `at`. A sample takes the hashes below its limit. */
export function tallyReadQuality(
  at: usize,
  end: usize,
  stride: usize,
  state: usize,
  sequenceLimit: f64,
  readLimit: f64,
): void {
  const tally = changetype<ReadTally>(state);
  prepareAdapters(tally.adapters);
  for (; at < end; at += stride) {
    const read = changetype<Read>(at);
    note(tally.notes, ReadHistogram.lengths, read.length);
    countPositions(tally, read);
    noteAdapters(tally.adapters, read, tally.notes, ReadHistogram.adapters);
    noteGc(tally.notes, read);
    sample(tally.sampled, read, sequenceLimit, readLimit);
  }
}
