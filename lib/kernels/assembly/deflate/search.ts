// Guessing where a deflate block starts. Nothing marks one, but few bits pass for its header.
import { BitCursor, readDynamicCodes } from './header';

const cursor = changetype<BitCursor>(memory.data(offsetof<BitCursor>(), 8));

/** @inline */
function hasStoredHeader(at: usize, end: usize): bool {
  return at + 5 <= end && load<u8>(at) <= 1 && load<u16>(at, 1) == (load<u16>(at, 3) ^ 0xffff);
}

/** One stored header is too easily met by chance, so another must follow its block. */
function startsStoredBlocks(at: usize, end: usize): bool {
  const length: usize = load<u16>(at, 1);
  return load<u8>(at) == 0 && length > 0 && hasStoredHeader(at, end) && hasStoredHeader(at + 5 + length, end);
}

/** @inline */
function startsDynamicBlock(bit: u64, end: usize): bool {
  const header = load<u32>(usize(bit >> 3)) >> u32(bit & 7);
  if ((header & 6) != 4) return false;
  // The precode must be complete, which rules out nearly all before a table is built.
  let lengths = load<u64>(usize((bit + 17) >> 3)) >> ((bit + 17) & 7);
  let claimed = 0;
  for (let left = 4 + ((header >> 13) & 15); left > 0; left--, lengths >>= 3)
    claimed += (128 >> i32(lengths & 7)) & 127;
  cursor.position = bit + 3;
  return claimed == 128 && readDynamicCodes(cursor, end);
}

/** The first likely block from `from` on, or `stop` if there is none before it. Both are addresses with eighths. */
export function findDeflateBlock(from: f64, stop: f64, end: usize): f64 {
  for (let bit = u64(from * 8), last = u64(stop * 8); bit < last; bit++) {
    if (startsDynamicBlock(bit, end)) return f64(bit) / 8;
    if ((bit & 7) == 0 && startsStoredBlocks(usize(bit >> 3), end)) return f64(bit) / 8;
  }
  return stop;
}
