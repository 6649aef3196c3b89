// Counts the k-mers of one bucket in a hash table, and sorts the tallies.
import { prefetch } from '../base/prefetch';
import { Tally, TALLY_SIZE } from './tally';

const GOLDEN_RATIO: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

const PREFETCHED: usize = 64;

/** @inline */
function homeOf(key: u64, slotBits: i32): usize {
  return usize((key * GOLDEN_RATIO) >> u64(64 - slotBits));
}

/**
 * The slot that holds a key, or the free one where it belongs.
 * @inline
 */
function slotFor(key: u64, table: usize, slotBits: i32): Tally {
  let index = homeOf(key, slotBits);
  let slot = Tally.at(table + index * TALLY_SIZE);
  while (slot.key != key && slot.count) {
    index = (index + 1) & ((1 << slotBits) - 1);
    slot = Tally.at(table + index * TALLY_SIZE);
  }
  return slot;
}

/** Counts the suffixes from `least` to `most`, and returns how many were new. The table must have room for all. */
export function tallySuffixes(
  at: usize,
  end: usize,
  width: usize,
  suffixBits: i32,
  least: u64,
  most: u64,
  table: usize,
  slotBits: i32,
): i32 {
  const mask = (u64(1) << u64(suffixBits)) - 1;
  let added = 0;
  while (at < end) {
    const stop = min(end, at + PREFETCHED * width);
    for (let next = at; next < stop; next += width)
      prefetch(table + TALLY_SIZE * homeOf(load<u64>(next) & mask, slotBits));
    for (; at < stop; at += width) {
      const key = load<u64>(at) & mask;
      if (key - least > most - least) continue;
      const slot = slotFor(key, table, slotBits);
      added += i32(slot.count == 0);
      slot.key = key;
      slot.count++;
    }
  }
  return added;
}

export function restoreTallies(at: usize, end: usize, table: usize, slotBits: i32): void {
  for (; at < end; at += TALLY_SIZE) {
    v128.store(changetype<usize>(slotFor(Tally.at(at).key, table, slotBits)), v128.load(at));
  }
}

/** Empties a table. Its tallies of at least `leastCount`, which is not 0, go to `out`. Returns their end. */
export function drainTallies(table: usize, slotBits: i32, leastCount: f64, out: usize): usize {
  const least = u64(leastCount);
  for (let at = table, end = table + (TALLY_SIZE << slotBits); at < end; at += TALLY_SIZE) {
    v128.store(out, v128.load(at));
    out += TALLY_SIZE * usize(Tally.at(at).count >= least);
    v128.store(at, i64x2.splat(0));
  }
  return out;
}

const SHORT_LIST: usize = 24 * TALLY_SIZE;
const MOST_DIGIT_BITS = 11;
/** Each level of the sort takes at least 4 bits of a key, and has its own cursors. */
const CURSORS = heap.alloc(17 * (4 << MOST_DIGIT_BITS));

function insertionSort(start: usize, end: usize): void {
  for (let next = start + TALLY_SIZE; next < end; next += TALLY_SIZE) {
    const tally = v128.load(next);
    const key = Tally.at(next).key;
    let at = next;
    for (; at > start && Tally.at(at - TALLY_SIZE).key > key; at -= TALLY_SIZE)
      v128.store(at, v128.load(at - TALLY_SIZE));
    v128.store(at, tally);
  }
}

/** Orders tallies whose keys differ only in their last `bits`, but for the order inside short lists. */
function radixSort(start: usize, end: usize, bits: i32, scratch: usize, cursors: usize): void {
  const digitBits = min(min(bits, MOST_DIGIT_BITS), 32 - clz(i32((end - start) / TALLY_SIZE)));
  const rest = u64(bits - digitBits);
  const mask: usize = (1 << digitBits) - 1;
  const cursorsEnd = cursors + (4 << digitBits);
  memory.fill(cursors, 0, cursorsEnd - cursors);
  for (let at = start; at < end; at += TALLY_SIZE) {
    const cursor = cursors + 4 * (usize(Tally.at(at).key >> rest) & mask);
    store<usize>(cursor, load<usize>(cursor) + TALLY_SIZE);
  }
  for (let cursor = cursors, to = start; cursor < cursorsEnd; cursor += 4) {
    const size = load<usize>(cursor);
    store<usize>(cursor, to);
    to += size;
  }
  memory.copy(scratch, start, end - start);
  for (let at = scratch, stop = scratch + end - start; at < stop; at += TALLY_SIZE) {
    const cursor = cursors + 4 * (usize(Tally.at(at).key >> rest) & mask);
    const to = load<usize>(cursor);
    v128.store(to, v128.load(at));
    store<usize>(cursor, to + TALLY_SIZE);
  }
  for (let cursor = cursors; cursor < cursorsEnd; cursor += 4) {
    const stop = load<usize>(cursor);
    if (stop - start > SHORT_LIST) radixSort(start, stop, i32(rest), scratch, cursorsEnd);
    start = stop;
  }
}

/** Sorts tallies with distinct keys of `bits` bits. It borrows an empty table, and leaves it empty. */
export function sortTallies(start: usize, end: usize, bits: i32, table: usize): void {
  if (end - start > SHORT_LIST) radixSort(start, end, bits, table, CURSORS);
  insertionSort(start, end);
  memory.fill(table, 0, end - start);
}

/** Makes whole k-mers of suffixes. */
export function prefixTallies(at: usize, end: usize, prefix: u64): void {
  for (; at < end; at += TALLY_SIZE) Tally.at(at).key |= prefix;
}
