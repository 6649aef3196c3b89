// Finds the matches of the deflate encoder. Positions are linked ahead of the parse, in loops that never branch on the
// data. Tables hold positions and distances in 16 bits that wrap, so a link is only a hint, and the bytes decide.
import { matchEnd } from '../base/bytes';
import { BIT, distancePrice, STRETCH } from './prices';
import { LONGEST_MATCH } from './tokens';

export const WINDOW: usize = 1 << 15;
const LONG_BITS = 14;
const SHORT_BITS = 14;
/** The bytes that a hash may read. No match starts nearer than this to the end. */
export const WORD: usize = 8;

const LONG_HEADS = memory.data(2 << LONG_BITS, 16);
const SHORT_HEADS = memory.data(2 << SHORT_BITS, 16);
/** For each of the last 65,536 positions, how far back the same `keySize` bytes last started. */
const LONG_LINKS = memory.data(2 << 16, 16);
/** The same for 4 bytes, and only for the positions of the stretch. */
export const SHORT_LINKS = memory.data(2 * i32(STRETCH), 16);

let start: usize = 0;
export let keySize: usize = 0;
/** The last position that is linked. */
let lastKey: usize = 0;

/** Of the match whose length `longerMatch` returned. */
export let foundDistance: usize = 0;

/** Every head starts at position 0, so no link leads to before the input. */
export function beginMatches(from: usize, key: usize): void {
  memory.fill(LONG_HEADS, 0, 2 << LONG_BITS);
  memory.fill(SHORT_HEADS, 0, 2 << SHORT_BITS);
  start = from;
  keySize = key;
}

/** @inline */
function link(isLong: bool, product: u64, position: usize): usize {
  const head = usize(product >> (64 - (isLong ? LONG_BITS : SHORT_BITS))) << 1;
  const distance = position - (isLong ? load<u16>(head, LONG_HEADS) : load<u16>(head, SHORT_HEADS));
  if (isLong) store<u16>(head, position, LONG_HEADS);
  else store<u16>(head, position, SHORT_HEADS);
  return distance;
}

/** A multiplier whose product depends only on a word's first bytes. */
function hasherOf(size: usize): u64 {
  return u64(0x9e3779b97f4a7c15) << u64(64 - 8 * size);
}

/**
 * Links four positions at a time. Only a block's last stretch can overshoot, and those links are never followed.
 * @inline
 */
function linkAll(isLong: bool, hasher: u64, slot: usize, at: usize, to: usize): void {
  for (let position = at - start; at < to; at += 4, position += 4, slot += 8) {
    store<u16>(slot, link(isLong, load<u64>(at) * hasher, position));
    store<u16>(slot, link(isLong, load<u64>(at, 1) * hasher, position + 1), 2);
    store<u16>(slot, link(isLong, load<u64>(at, 2) * hasher, position + 2), 4);
    store<u16>(slot, link(isLong, load<u64>(at, 3) * hasher, position + 3), 6);
  }
}

/** Where the links of a stretch's positions lie. Stretches are aligned, so none wraps. */
export function longLinksOf(from: usize): usize {
  return LONG_LINKS + (((from - start) & 0xffff) << 1);
}

export function linkLong(from: usize, to: usize): void {
  linkAll(true, hasherOf(keySize), longLinksOf(from), from, to);
  lastKey = to - 1 - start;
}

export function linkShort(from: usize, to: usize): void {
  linkAll(false, hasherOf(4), SHORT_LINKS, from, to);
}

/** @inline */
export function longLink(position: usize): usize {
  return load<u16>((position & 0xffff) << 1, LONG_LINKS);
}

/**
 * Ranks matches. A byte more is worth far less than a literal, since the next match might have covered it.
 * @inline
 */
export function worthOf(length: usize, distance: usize): i32 {
  return i32(length) * 4 * BIT - distancePrice(distance);
}

/**
 * The length of a match at `at` that is longer than `length` and worth more than `worth`, or 0.
 * Such a match must repeat the key that ends just past the best so far. So the search follows that key's links, which
 * skips all the candidates that only start alike.
 * @inline
 */
export function longerMatch(at: usize, end: usize, length: usize, worth: i32, tries: i32): usize {
  const position = at - start;
  const reach = min(position, WINDOW);
  const limit = min(end, at + LONGEST_MATCH);
  let found: usize = 0;
  let key = min(lastKey, position + max(length + 1, keySize) - keySize);
  let distance = longLink(key);
  while (distance - 1 < reach) {
    if (load<u8>(at + length) == load<u8>(at + length - distance)) {
      const matched = matchEnd(at, distance, limit) - at;
      if (matched > length && worthOf(matched, distance) > worth) {
        found = length = matched;
        foundDistance = distance;
        worth = worthOf(matched, distance);
        if (at + matched == limit) break;
        key = min(lastKey, position + max(length + 1, keySize) - keySize);
        distance = 0;
      }
    }
    if (--tries == 0) break;
    distance += longLink(key - distance);
  }
  return found;
}
