// A zstd encoder (RFC 8878) with a way of finding matches for each sort of genomic column.
import { Bytes, copy, matchEnd, SLACK } from '../base/bytes';
import { writeLiterals } from './literals';
import {
  addSequence,
  beginSequences,
  BLOCK_SIZE,
  SAME_OFFSET,
  SEQUENCE_SIZE,
  SHORTEST_MATCH,
  writeSequences,
} from './sequences';

/** From the fastest to the slowest. */
enum Search {
  /** Unsorted bases, noisy qualities and packed bits have no matches that pay. */
  Nothing,
  /** Binned qualities. */
  Runs,
  /** Sorted reads overlap, but four letters make short matches by chance, which cost more than they save. */
  LongMatches,
  Matches,
}

const MAGIC: u32 = 0xfd2fb528;
const WINDOW_LOG = 21;
const HASH_BITS = 13;
const SHORTEST_RUN: usize = 5;
const SAMPLE_SIZE: usize = 24 << 10;
const WIDER: usize = 8;

const RECENT = memory.data(4 << HASH_BITS, 16);
const LITERALS = heap.alloc(BLOCK_SIZE + SLACK);
const SEQUENCES = heap.alloc((BLOCK_SIZE / SHORTEST_MATCH) * SEQUENCE_SIZE);

// What a search leaves: the ends of its literals and sequences, and the offset that it used last.
let literalsEnd: usize = 0;
let sequencesEnd: usize = 0;
let lastOffset: usize = 0;

/**
 * One bit for each of 64 bytes, set where a byte equals the next.
 * @inline
 */
function repeatsAt(at: usize): u64 {
  const a = i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(at, 1)));
  const b = i8x16.bitmask(i8x16.eq(v128.load(at, 16), v128.load(at, 17)));
  const c = i8x16.bitmask(i8x16.eq(v128.load(at, 32), v128.load(at, 33)));
  const d = i8x16.bitmask(i8x16.eq(v128.load(at, 48), v128.load(at, 49)));
  return u64(u32(a | (b << 16))) | (u64(u32(c | (d << 16))) << 32);
}

/** Each run is its first byte and a match at offset 1. Returns where the last one ends. */
function findRuns(anchor: usize, end: usize): usize {
  let literals = LITERALS;
  let sequences = SEQUENCES;
  let runStart: usize = 0;
  // The last few bits of a mask cannot tell whether a run is long enough, so the masks overlap.
  const STRIDE: usize = 64 - SHORTEST_RUN;
  for (let at = anchor; at + 65 <= end; at += STRIDE) {
    const repeats = repeatsAt(at);
    const long = repeats & (repeats >> 1) & (repeats >> 2) & (repeats >> 3);
    let edges = (long ^ ((long << 1) | u64(runStart != 0))) & ((u64(1) << STRIDE) - 1);
    for (; edges; edges &= edges - 1) {
      const edge = at + usize(ctz(edges));
      if (!runStart) {
        runStart = edge + 1;
        continue;
      }
      const runEnd = edge + SHORTEST_RUN - 1;
      literals = copy(literals, anchor, runStart - anchor);
      sequences = addSequence(sequences, runStart - anchor, runEnd - runStart, SAME_OFFSET);
      anchor = runEnd;
      runStart = 0;
    }
  }
  if (runStart) {
    const runEnd = matchEnd(runStart, 1, end);
    literals = copy(literals, anchor, runStart - anchor);
    sequences = addSequence(sequences, runStart - anchor, runEnd - runStart, SAME_OFFSET);
    anchor = runEnd;
  }
  literalsEnd = literals;
  sequencesEnd = sequences;
  return anchor;
}

/**
 * Remembers where the 16 or the 6 bytes at `at` lie, and returns how far back they may have been seen before. A slot holds
 * a position plus, in its high bits, more of the hash. Other bytes of the same slot thus mostly give an offset beyond the
 * window, and are passed over without a look at them, which would miss the processor's cache.
 * @inline
 */
function remember(start: usize, at: usize, isLong: bool): usize {
  const key = isLong ? load<u64>(at) + rotl<u64>(load<u64>(at, 8), 27) : load<u64>(at) << 16;
  const hash = u32((key * 0x9e3779b97f4a7c15) >> 32);
  const slot = (hash >> (32 - HASH_BITS)) << 2;
  const entry = at - start + ((hash << HASH_BITS) & (~0 << (WINDOW_LOG + 1)));
  const offset = entry - load<u32>(slot, RECENT);
  store<u32>(slot, entry, RECENT);
  return offset;
}

/** @inline */
function startsAlike(a: usize, b: usize, isLong: bool): bool {
  return isLong ? i8x16.all_true(i8x16.eq(v128.load(a), v128.load(b))) : load<u32>(a) == load<u32>(b);
}

/**
 * Takes the first match that the hash table or the last offset gives. Returns where the last one ends.
 * @inline
 */
function findMatches(start: usize, anchor: usize, end: usize, isLong: bool): usize {
  let literals = LITERALS;
  let sequences = SEQUENCES;
  let last = lastOffset;
  for (let at = max(anchor, start + 1); at + 17 <= end;) {
    let offset = remember(start, at, isLong);
    if (!isLong && startsAlike(at + 1, at + 1 - last, false)) {
      offset = last;
      at++;
    } else if (offset - 1 >= (1 << WINDOW_LOG) - 1 || !startsAlike(at, at - offset, isLong)) {
      // The longer nothing matches, the faster the search moves on.
      at += (isLong ? 4 : 1) + ((at - anchor) >> 7);
      continue;
    }
    const stop = matchEnd(at + SHORTEST_MATCH, offset, end);
    // The next read starts somewhere inside this one. Steps of 4 soon meet one of these steps of 3.
    if (isLong) for (let i = at + 3; i < min(stop, at + 36); i += 3) remember(start, i, true);
    while (at > anchor && at - offset > start && load<u8>(at - 1) == load<u8>(at - 1 - offset)) at--;
    literals = copy(literals, anchor, at - anchor);
    sequences = addSequence(
      sequences,
      at - anchor,
      stop - at,
      offset == last && at > anchor ? SAME_OFFSET : offset + 3,
    );
    last = offset;
    at = anchor = stop;
  }
  literalsEnd = literals;
  sequencesEnd = sequences;
  lastOffset = last;
  return anchor;
}

function writeBlock(header: usize, start: usize, from: usize, end: usize, search: Search, isLast: bool): usize {
  const offsetBefore = lastOffset;
  literalsEnd = LITERALS;
  sequencesEnd = SEQUENCES;
  beginSequences();
  let rest = from;
  if (search == Search.Runs) rest = findRuns(from, end);
  else if (search == Search.LongMatches) rest = findMatches(start, from, end, true);
  else if (search == Search.Matches) rest = findMatches(start, from, end, false);

  let out = header + 3;
  out =
    rest == from ? writeLiterals(out, from, end) : writeLiterals(out, LITERALS, copy(literalsEnd, rest, end - rest));
  out = writeSequences(out, SEQUENCES, sequencesEnd);
  const pays = out - header - 3 < end - from;
  if (!pays) {
    lastOffset = offsetBefore;
    out = copy(header + 3, from, end - from);
  }
  const fields = u32(isLast) | (u32(pays) << 2) | ((out - header - 3) << 3);
  store<u16>(header, fields);
  store<u8>(header, fields >> 16, 2);
  return out;
}

/** Appends one frame. `search` comes from `chooseZstdSearch`. */
export function compressZstd(start: usize, end: usize, target: usize, search: i32): void {
  const frame = changetype<Bytes>(target);
  frame.push<u32>(MAGIC);
  // The frame states its window, and its size in four bytes.
  frame.push<u8>(0x80);
  frame.push<u8>(u8((WINDOW_LOG - 10) << 3));
  frame.push<u32>(end - start);
  if (search >= Search.LongMatches) memory.fill(RECENT, 0, 4 << HASH_BITS);
  lastOffset = 1;
  let from = start;
  do {
    const to = min(end, from + BLOCK_SIZE);
    frame.end = writeBlock(frame.reserve(3 * (to - from) + 1024), start, from, to, search, to == end);
    from = to;
  } while (from < end);
}

/** What a search makes of so many bytes from the middle of a page. */
function trialSize(start: usize, end: usize, length: usize, scratch: usize, search: Search): usize {
  const sample = start + ((end - start - length) >> 1);
  const trial = changetype<Bytes>(scratch);
  const before = trial.length;
  compressZstd(sample, sample + length, scratch, search);
  const size = trial.length - before;
  trial.end = trial.start + before;
  return size;
}

/** Tries every search on a sample of a page. A slower one must save 3% to be chosen. */
export function chooseZstdSearch(start: usize, end: usize, scratch: usize): i32 {
  if (end - start < SAMPLE_SIZE) return Search.Matches;
  let best = Search.Nothing;
  let bestSize = usize.MAX_VALUE;
  for (let search = Search.Nothing; search <= Search.Matches; search++) {
    const size = trialSize(start, end, SAMPLE_SIZE, scratch, search);
    if (size + (size >> 5) >= bestSize) continue;
    best = search;
    bestSize = size;
  }
  if (best != Search.Nothing || end - start < WIDER * SAMPLE_SIZE) return best;
  // Sorted long reads overlap too, but only a wider sample holds several of them.
  const size = trialSize(start, end, WIDER * SAMPLE_SIZE, scratch, Search.LongMatches);
  return size + (size >> 3) < WIDER * bestSize ? Search.LongMatches : best;
}
