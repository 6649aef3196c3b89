// A deflate encoder (RFC 1951) that takes a match only where it costs less than its bytes would as literals.
import { Bytes, matchEnd } from '../base/bytes';
import { writeAt, writeBlock, writeStoredBlock } from './block-writer';
import {
  beginMatches,
  foundDistance,
  keySize,
  linkLong,
  linkShort,
  longerMatch,
  longLink,
  longLinksOf,
  SHORT_LINKS,
  WINDOW,
  WORD,
  worthOf,
} from './matches';
import { BIT, guessPrices, priceStretch, savingOf, STRETCH, SURE_LENGTH, updatePrices } from './prices';
import { distanceToken, lengthToken, LONGEST_MATCH, tally } from './tokens';

/** From the fastest to the slowest. */
enum Search {
  /** Takes any match of the long key. */
  Unpriced,
  LongMatches,
  /** Also those of 4 bytes or more, for as long as a block gains by them. */
  AllMatches,
}

// By level: the candidates that are tried at a match's start, how many later starts are, and the candidates at each.
const TRIES = memory.data<u8>([0, 0, 1, 1, 1, 1, 2, 8, 24, 128]);
const LATER_STARTS = memory.data<u8>([0, 1, 1, 1, 2, 2, 2, 2, 3, 3]);
const LATER_TRIES = memory.data<u8>([0, 1, 1, 1, 1, 2, 2, 6, 16, 64]);
/** After a match of this length, no later start is tried. */
const GOOD_LENGTH: usize = 64;
/**
 * Short matches cost a third of the time, so a block gives them up once they save too little in a stretch: less than
 * so much in all, as among binned qualities, or less than a bit for so many tokens, as among noisy ones.
 */
const LEAST_SHORT_SAVING = 30 * 8 * BIT;
const TOKENS_PER_SAVED_BIT = 5;

/** The most that a stored block holds, so that any block can be one. */
const LAST_BLOCK_SIZE: usize = 0xffff;
const BLOCK_SIZE: usize = 7 * STRETCH;
/** What a stored block adds to its bytes, with the last bits of the block before it. */
const BLOCK_OVERHEAD: usize = 6;
const TOKENS = heap.alloc(4 * (LAST_BLOCK_SIZE + 1));

let start: usize = 0;
let level = 0;
let tokensEnd: usize = 0;
let shortSaving = 0;

/**
 * Whether a search at `at` may pay, given its nearest short match. It takes no branch, since that would be a coin toss.
 * @inline
 */
function isPromising(at: usize, offset: usize, length: usize, distance: usize): bool {
  const hasLong = load<u64>(at) == load<u64>(at - longLink(at - start));
  return (i32(savingOf(offset, length, distance) > 0) | i32(hasLong)) != 0;
}

/**
 * Writes the byte at `at + i` as a literal. Returns whether the bytes there, under `mask`, are those that their link leads to.
 * @inline
 */
function repeatsAt(i: usize, at: usize, link: usize, tokens: usize, mask: u64): bool {
  const word = load<u64>(at + i);
  store<u32>(tokens + 4 * i, u8(word));
  return ((word ^ load<u64>(at + i - load<u16>(link + 2 * i))) & mask) == 0;
}

/**
 * Returns the first position from `at` on where a match may start, or one that is not before `to`. All bytes up to there
 * become literals. Most bytes pass through here alone, and as a function of its own it keeps all its values in registers.
 */
function passLiterals(at: usize, to: usize, link: usize, tokens: usize, mask: u64): usize {
  for (; at < to; at += 4, link += 8, tokens += 16) {
    if (repeatsAt(0, at, link, tokens, mask)) return at;
    if (repeatsAt(1, at, link, tokens, mask)) return at + 1;
    if (repeatsAt(2, at, link, tokens, mask)) return at + 2;
    if (repeatsAt(3, at, link, tokens, mask)) return at + 3;
  }
  return at;
}

/**
 * Makes tokens from `at` on, in the stretch from `from` to `to`. Returns where they end, which a match may put past `to`.
 * @inline
 */
function parse(from: usize, to: usize, at: usize, end: usize, search: Search): usize {
  const withShort = search == Search.AllMatches;
  const links = (withShort ? SHORT_LINKS : longLinksOf(from)) - 2 * from;
  const keyMask = u64.MAX_VALUE >> u64(64 - 8 * (withShort ? 4 : keySize));
  let tokens = tokensEnd;
  let anchor = at;
  while (at < to) {
    let match = passLiterals(at, to, links + 2 * at, tokens, keyMask);
    const passed = min(match + 1, to) - at;
    tokens += 4 * passed;
    at += passed;
    if (match >= to) break;
    let distance: usize = load<u16>(links + 2 * match);
    if (distance - 1 >= WINDOW) continue;
    const alike = usize(ctz(load<u64>(match) ^ load<u64>(match - distance))) >> 3;
    if (withShort && !isPromising(match, match - from, alike, distance)) continue;

    let length = matchEnd(match, distance, min(end, match + LONGEST_MATCH)) - match;
    if (search != Search.Unpriced) {
      const longer = longerMatch(match, end, length, worthOf(length, distance), load<u8>(level, TRIES));
      if (longer) {
        length = longer;
        distance = foundDistance;
      }
      const saving = savingOf(match - from, min(length, SURE_LENGTH), distance);
      if (saving <= 0) continue;
      if (withShort) shortSaving += length < keySize ? saving : 0;
    }

    // A match that starts a little later may reach much further. If it reaches back too, it is moved back below.
    tokens -= 4;
    for (
      let step: usize = 1;
      step <= load<u8>(level, LATER_STARTS) && match + step < to && length < GOOD_LENGTH;
      step++
    ) {
      const worth = worthOf(length, distance) + 2 * BIT * i32(step);
      const later = longerMatch(match + step, end, length, worth, load<u8>(level, LATER_TRIES));
      if (!later) continue;
      for (; step; step--, tokens += 4) store<u32>(tokens, load<u8>(match++));
      length = later;
      distance = foundDistance;
    }
    at = match + length;
    for (; load<u8>(match - 1) == load<u8>(match - 1 - distance); match--, tokens -= 4)
      if (match == anchor || match - distance == start || at - match == LONGEST_MATCH) break;
    store<u32>(tokens, lengthToken(at - match));
    store<u32>(tokens, distanceToken(distance), 4);
    tokens += 8;
    anchor = at;
  }
  tokensEnd = tokens;
  return at;
}

function tallyFrom(token: usize): void {
  const end = tokensEnd;
  for (; token + 16 <= end; token += 16) {
    tally(load<u16>(token));
    tally(load<u16>(token, 4));
    tally(load<u16>(token, 8));
    tally(load<u16>(token, 12));
  }
  for (; token < end; token += 4) tally(load<u16>(token));
}

/** Leaves the counted tokens of the block from `first` to `end`. */
function parseBlock(first: usize, end: usize, isLast: bool): void {
  const searched = end - min(WORD, end - first);
  let search = min(level - 1, Search.AllMatches);
  let at = first;
  tokensEnd = TOKENS;
  guessPrices(first, min(end, first + STRETCH));
  for (let from = first; from < searched; from += STRETCH) {
    const to = min(searched, from + STRETCH);
    const counted = tokensEnd;
    if (from > first) updatePrices();
    if (search != Search.Unpriced) priceStretch(from, to);
    linkLong(from, isLast ? to : from + STRETCH);
    if (search == Search.Unpriced) at = parse(from, to, at, end, Search.Unpriced);
    else if (search == Search.LongMatches) at = parse(from, to, at, end, Search.LongMatches);
    else {
      linkShort(from, to);
      shortSaving = 0;
      at = parse(from, to, at, end, Search.AllMatches);
      const wanted = max(LEAST_SHORT_SAVING, (i32((tokensEnd - counted) >> 2) * BIT) / TOKENS_PER_SAVED_BIT);
      if (shortSaving < wanted && level < 7) search = Search.LongMatches;
    }
    tallyFrom(counted);
  }
  const counted = tokensEnd;
  for (; at < end; tokensEnd += 4) store<u32>(tokensEnd, load<u8>(at++));
  tallyFrom(counted);
}

/** Appends a whole deflate stream, which depends on nothing but the bytes and their level, from 0 to 9. */
export function deflate(from: usize, end: usize, target: usize, effort: i32): void {
  const stream = changetype<Bytes>(target);
  writeAt(stream.reserve(end - from + BLOCK_OVERHEAD * ((end - from) / BLOCK_SIZE + 1)));
  start = from;
  level = effort;
  // Without short matches, a shorter key makes up for some of them.
  if (level > 0) beginMatches(start, level < 3 ? 6 : 7);
  do {
    const to = end - from > LAST_BLOCK_SIZE ? from + BLOCK_SIZE : end;
    if (level == 0) stream.end = writeStoredBlock(from, to - from, to == end);
    else {
      parseBlock(from, to, to == end);
      stream.end = writeBlock(TOKENS, tokensEnd, from, to - from, to == end);
    }
    from = to;
  } while (from < end);
}
