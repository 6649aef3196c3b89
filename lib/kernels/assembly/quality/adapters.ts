// Finds where an adapter's first 12 bases lie in a read. Wherever they start, they hold 8 bases that start at a multiple
// of 5. So only every fifth position is looked at, and a hash of its 8 bases tells whether an adapter may be near.
import { Bytes } from '../base/bytes';
import { Read } from '../reads/read';
import { note } from './notes';

const ADAPTER_LENGTH: usize = 12;
const WORD: usize = 8;
const STRIDE: usize = ADAPTER_LENGTH - WORD + 1;
const UPPER_CASE: u64 = 0xdfdfdfdfdfdfdfdf;
const HASH_BITS = 14;

/** By hash: whether some adapter has these 8 bases. */
const IS_OF_ADAPTER = memory.data(1 << HASH_BITS);

/** @inline */
function basesAt(at: usize): u64 {
  return load<u64>(at) & UPPER_CASE;
}

/** @inline */
function hashAt(at: usize): usize {
  return usize((basesAt(at) * 0x9e3779b97f4a7c15) >> (64 - HASH_BITS));
}

/** `adapters` holds their bases, one after another. */
export function prepareAdapters(adapters: Bytes): void {
  for (let adapter = adapters.start; adapter < adapters.end; adapter += ADAPTER_LENGTH)
    for (let i: usize = 0; i < STRIDE; i++) store<u8>(hashAt(adapter + i), 1, IS_OF_ADAPTER);
}

/** The number of the adapter that starts at `at`, or -1. */
function adapterAt(adapters: Bytes, at: usize): i32 {
  for (let adapter = adapters.start, i = 0; adapter < adapters.end; adapter += ADAPTER_LENGTH, i++)
    if (basesAt(at) == load<u64>(adapter) && basesAt(at + 4) == load<u64>(adapter, 4)) return i;
  return -1;
}

/** Notes where each adapter first starts. Their histograms are numbered from `firstHistogram` on. */
export function noteAdapters(adapters: Bytes, read: Read, notes: usize, firstHistogram: i32): void {
  const seq = read.seq;
  const length = read.length;
  let found = 0;
  for (let i: usize = 0; i + WORD <= length; i += STRIDE) {
    if (!load<u8>(hashAt(seq + i), IS_OF_ADAPTER)) continue;
    for (let start = i - min(i, STRIDE - 1); start <= i && start + ADAPTER_LENGTH <= length; start++) {
      const adapter = adapterAt(adapters, seq + start);
      if (adapter < 0 || found & (1 << adapter)) continue;
      note(notes, firstHistogram + adapter, start);
      found |= 1 << adapter;
    }
  }
}
