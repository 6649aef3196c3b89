// Sorting and merging frames.
import { Bytes } from '../base/bytes';
import { compareKeys, Frame, KeyedRecord, sharedLength } from './frame';

/** A frame's place in the order. Ranks are compared by `prefix` alone, since the frames do not fit in the processor's caches. */
@unmanaged
class Rank {
  /** Seven bytes of the key, then the number of its bytes from the first of those to its end, capped at eight. */
  prefix: u64;
  frame: Frame;
  padding: u32;
}

/** How far a merge has come in the current block of one run. */
@unmanaged
class MergeSource {
  at: usize;
  end: usize;
}

const RANK_SIZE: usize = offsetof<Rank>();
const PREFIX_BYTES: usize = 7;

/** @inline */
function compareKey(frame: Frame, key: usize, keyLength: usize): i32 {
  return compareKeys(frame.key, frame.keyLength, key, keyLength);
}

/** Appends a frame for each `KeyedRecord` between two addresses. */
export function appendFrames(at: usize, end: usize, frames: usize): void {
  const out = changetype<Bytes>(frames);
  while (at < end) {
    const keyed = changetype<KeyedRecord>(at);
    at += offsetof<KeyedRecord>();
    out.push<u32>(keyed.keyLength);
    out.push<u32>(keyed.recordEnd - keyed.record);
    out.append(at, keyed.keyLength);
    out.append(keyed.record, keyed.recordEnd - keyed.record);
    at += keyed.keyLength;
  }
}

/** @inline */
function prefixAt(rank: usize): u64 {
  return changetype<Rank>(rank).prefix;
}

/**
 * Sets the prefixes of some ranks whose keys agree in their first `known` bytes. The prefixes start after all the
 * bytes that they share, as read names do. Returns where that is.
 */
function setPrefixes(start: usize, end: usize, known: usize): usize {
  const first = changetype<Rank>(start).frame;
  let shared: usize = first.keyLength;
  for (let at = start; at < end; at += RANK_SIZE) {
    const frame = changetype<Rank>(at).frame;
    shared = known + sharedLength(frame.key + known, first.key + known, min<usize>(shared, frame.keyLength) - known);
  }
  for (let at = start; at < end; at += RANK_SIZE) {
    const rank = changetype<Rank>(at);
    const left = u64(rank.frame.keyLength - shared);
    const bits = 8 * min<u64>(left, PREFIX_BYTES);
    const bytes = load<u64>(rank.frame.key + shared) & ((u64(1) << bits) - 1);
    rank.prefix = bswap<u64>(bytes) | min<u64>(left, PREFIX_BYTES + 1);
  }
  return shared;
}

/** Merges two sorted neighbours. Of equal prefixes, the left one comes first. */
function mergeRanks(left: usize, middle: usize, end: usize, to: usize): void {
  let right = middle;
  const isInOrder = right == end || prefixAt(right) >= prefixAt(middle - RANK_SIZE);
  for (; !isInOrder && left < middle && right < end; to += RANK_SIZE) {
    const takesRight = prefixAt(right) < prefixAt(left);
    v128.store(to, v128.load(takesRight ? right : left));
    right += takesRight ? RANK_SIZE : 0;
    left += takesRight ? 0 : RANK_SIZE;
  }
  for (; left < middle; left += RANK_SIZE, to += RANK_SIZE) v128.store(to, v128.load(left));
  for (; right < end; right += RANK_SIZE, to += RANK_SIZE) v128.store(to, v128.load(right));
}

function sortByPrefix(start: usize, size: usize, spare: usize): void {
  let from = start;
  let to = spare;
  for (let width = RANK_SIZE; width < size; width *= 2) {
    for (let at: usize = 0; at < size; at += 2 * width)
      mergeRanks(from + at, from + min<usize>(at + width, size), from + min<usize>(at + 2 * width, size), to + at);
    const merged = to;
    to = from;
    from = merged;
  }
  if (from != start) for (let at: usize = 0; at < size; at += RANK_SIZE) v128.store(start + at, v128.load(from + at));
}

/**
 * Sorts ranks whose keys agree in their first `known` bytes: by prefix, and then each group of equal prefixes by the
 * rest of its keys. A group with most of the ranks is left to the next turn of the loop, so calls never nest deeply.
 */
function sortRanks(start: usize, end: usize, known: usize, spare: usize): void {
  while (start < end) {
    known = setPrefixes(start, end, known) + PREFIX_BYTES;
    const size = end - start;
    sortByPrefix(start, size, spare);
    let at = start;
    const last = end;
    for (start = end = 0; at < last;) {
      const group = at;
      const prefix = prefixAt(group);
      do at += RANK_SIZE;
      while (at < last && prefixAt(at) == prefix);
      const keysGoOn = u8(prefix) > PREFIX_BYTES;
      if (!keysGoOn || at - group == RANK_SIZE) continue;
      if (at - group <= size / 2) sortRanks(group, at, known, spare);
      else {
        start = group;
        end = at;
      }
    }
  }
}

/** Fills `ranks` with the order of the frames between two addresses. Equal keys keep their order. */
export function sortFrames(start: usize, end: usize, ranks: usize, scratch: usize): void {
  const list = changetype<Bytes>(ranks);
  for (let at = start; at < end; at = changetype<Frame>(at).end) {
    list.push<u64>(0);
    list.push<u64>(at);
  }
  sortRanks(list.start, list.end, 0, changetype<Bytes>(scratch).reserve(list.length));
}

/** Appends frames in the order of their ranks, until the block has `size` bytes. Returns the next rank. */
export function gatherFrames(rank: usize, end: usize, size: usize, block: usize): usize {
  const out = changetype<Bytes>(block);
  for (; rank < end && out.length < size; rank += RANK_SIZE) {
    const frame = changetype<Rank>(rank).frame;
    out.append(changetype<usize>(frame), frame.end - changetype<usize>(frame));
  }
  return rank;
}

/** The first of some sorted frames that does not come before a key. With `skipsEqual`, the first that comes after it. */
export function findFrame(at: usize, end: usize, key: usize, keyLength: usize, skipsEqual: bool): usize {
  while (at < end && compareKey(changetype<Frame>(at), key, keyLength) < i32(skipsEqual))
    at = changetype<Frame>(at).end;
  return at;
}

/**
 * Sources lie in the order of their runs, so of equal keys the one at the lower address comes first.
 * @inline
 */
function leads(a: usize, b: usize): bool {
  const other = changetype<Frame>(changetype<MergeSource>(b).at);
  const order = compareKey(changetype<Frame>(changetype<MergeSource>(a).at), other.key, other.keyLength);
  return order < 0 || (order == 0 && a < b);
}

/** Restores a binary heap of the addresses of sources, whose top has the least key. */
function siftDown(queue: usize, count: usize, place: usize): void {
  const source = load<usize>(queue + 4 * place);
  for (let child: usize = 2 * place + 1; child < count; child = 2 * place + 1) {
    if (child + 1 < count && leads(load<usize>(queue + 4 * child, 4), load<usize>(queue + 4 * child))) child++;
    const leader = load<usize>(queue + 4 * child);
    if (!leads(leader, source)) break;
    store<usize>(queue + 4 * place, leader);
    place = child;
  }
  store<usize>(queue + 4 * place, source);
}

/**
 * Appends the least records of the sources between two addresses, or with `keepsKeys` their frames. It stops when
 * `merged` has `size` bytes, or when a source has run out and must get its next block, or before a key that does
 * not start with the bytes of `group`. Returns how many it took.
 */
export function mergeFrames(
  sources: usize,
  end: usize,
  keepsKeys: bool,
  group: usize,
  size: usize,
  scratch: usize,
  merged: usize,
): i32 {
  const out = changetype<Bytes>(merged);
  const queue = changetype<Bytes>(scratch).reserve(end - sources);
  let count: usize = 0;
  for (let at = sources; at < end; at += offsetof<MergeSource>())
    if (changetype<MergeSource>(at).at < changetype<MergeSource>(at).end) store<usize>(queue + 4 * count++, at);
  for (let place = count / 2; place > 0; place--) siftDown(queue, count, place - 1);

  const prefix = changetype<Bytes>(group);
  let taken = 0;
  while (count > 0 && out.length < size) {
    const source = changetype<MergeSource>(load<usize>(queue));
    const frame = changetype<Frame>(source.at);
    if (sharedLength(frame.key, prefix.start, min<usize>(frame.keyLength, prefix.length)) < prefix.length) break;
    const from = keepsKeys ? source.at : frame.record;
    out.append(from, frame.end - from);
    taken++;
    source.at = frame.end;
    if (source.at == source.end) break;
    siftDown(queue, count, 0);
  }
  return taken;
}
