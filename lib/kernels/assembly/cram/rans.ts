// The encoder of CRAM's rANS 4x8. Four states take turns, and write from the end to the start.
//
//   order | stored size | plain size | frequencies | four states | bytes
import { Bytes } from '../base/bytes';

const TOTAL_BITS: u32 = 12;
/** The specification advises one less than the states have room for. */
const TOTAL: u32 = (1 << TOTAL_BITS) - 1;
const LOWEST_STATE: u32 = 1 << 23;
const HEADER_SIZE: usize = 9;
const CONTEXTS: usize = 256;
/** The most that the frequencies after one context take. */
const TABLE_ROOM: usize = 4 * 256 + 8;

/** What it takes to encode a byte after one context, with no division. */
@unmanaged
class Coding {
  /** A state this high must first give up a byte. */
  limit: u32;
  reciprocal: u32;
  start: u16;
  complement: u16;
  shift: u32;
}

const workspace = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));
/** Where the next byte ends. */
let out: usize = 0;

/** @inline */
function tally(counts: usize, index: usize): void {
  store<u32>(counts + 4 * index, load<u32>(counts + 4 * index) + 1);
}

/** Scales 256 counts to the total, and keeps each that is not 0 above 0. False if all are 0. */
function normalize(counts: usize): bool {
  let total: u64 = 0;
  for (let at = counts; at < counts + 1024; at += 4) total += load<u32>(at);
  if (total == 0) return false;
  let sum: i32 = 0;
  for (let at = counts; at < counts + 1024; at += 4) {
    const count = u64(load<u32>(at));
    if (count) store<i32>(at, max(1, i32((count * TOTAL + total / 2) / total)));
    sum += load<i32>(at);
  }
  // What is left over comes out of the largest, where it costs least.
  for (let left = i32(TOTAL) - sum; left != 0;) {
    let largest = counts;
    for (let at = counts; at < counts + 1024; at += 4) if (load<i32>(at) > load<i32>(largest)) largest = at;
    const step = max(left, -(load<i32>(largest) >> 2) - 1);
    store<i32>(largest, load<i32>(largest) + step);
    left -= step;
  }
  return true;
}

/** Names a used byte in a table. The second of a run of neighbours is followed by how many more there are. */
function putSymbol(at: usize, used: usize, symbol: usize): usize {
  const follows = symbol > 0 && load<u32>(used + 4 * symbol - 4) != 0;
  if (follows && symbol > 1 && load<u32>(used + 4 * symbol - 8) != 0) return at;
  store<u8>(at++, symbol);
  if (!follows) return at;
  let more: usize = 0;
  while (symbol + more < 255 && load<u32>(used + 4 * (symbol + more), 4) != 0) more++;
  store<u8>(at, more);
  return at + 1;
}

/** Writes one context's frequencies, and makes their codings. */
function putFrequencies(at: usize, counts: usize, codings: usize): usize {
  for (let symbol: usize = 0, start: u32 = 0; symbol < 256; symbol++) {
    const frequency = load<u32>(counts + 4 * symbol);
    if (!frequency) continue;
    at = putSymbol(at, counts, symbol);
    if (frequency >= 128) store<u8>(at++, 128 | (frequency >> 8));
    store<u8>(at++, frequency);
    const coding = changetype<Coding>(codings + symbol * offsetof<Coding>());
    coding.limit = ((LOWEST_STATE >> TOTAL_BITS) << 8) * frequency;
    coding.shift = 31 + (32 - clz(frequency - 1));
    coding.reciprocal = u32(((u64(1) << coding.shift) + frequency - 1) / frequency);
    coding.start = u16(start);
    coding.complement = u16(TOTAL + 1 - frequency);
    start += frequency;
  }
  store<u8>(at, 0);
  return at + 1;
}

/** @inline */
function encode(state: u32, codings: usize, index: usize): u32 {
  const coding = changetype<Coding>(codings + index * offsetof<Coding>());
  const count = u32(state >= coding.limit) + u32(state >> 8 >= coding.limit);
  store<u8>(out - 2, state >> 8);
  store<u8>(out - 1, state);
  out -= count;
  state >>= 8 * count;
  return state + coding.start + u32((u64(state) * coding.reciprocal) >> coding.shift) * coding.complement;
}

function flush(first: u32, second: u32, third: u32, fourth: u32): void {
  out -= 16;
  v128.store(out, i32x4(first, second, third, fourth));
}

function encodeOrder0(start: usize, end: usize, codings: usize): void {
  const rest = (end - start) & 3;
  let at = end - rest;
  let third = rest > 2 ? encode(LOWEST_STATE, codings, load<u8>(at, 2)) : LOWEST_STATE;
  let second = rest > 1 ? encode(LOWEST_STATE, codings, load<u8>(at, 1)) : LOWEST_STATE;
  let first = rest > 0 ? encode(LOWEST_STATE, codings, load<u8>(at)) : LOWEST_STATE;
  let fourth = LOWEST_STATE;
  while (at > start) {
    at -= 4;
    fourth = encode(fourth, codings, load<u8>(at, 3));
    third = encode(third, codings, load<u8>(at, 2));
    second = encode(second, codings, load<u8>(at, 1));
    first = encode(first, codings, load<u8>(at));
  }
  flush(first, second, third, fourth);
}

/**
 * The byte at `at` after its context.
 * @inline
 */
function pairAt(at: usize): usize {
  return (usize(load<u8>(at - 1)) << 8) | load<u8>(at);
}

/** Each state takes a quarter, and the last also the rest. The first byte of a quarter has the context 0. */
function encodeOrder1(start: usize, end: usize, codings: usize): void {
  const quarter = (end - start) >> 2;
  let first = LOWEST_STATE;
  let second = LOWEST_STATE;
  let third = LOWEST_STATE;
  let fourth = LOWEST_STATE;
  for (let at = end - 1; at >= start + 4 * quarter; at--) fourth = encode(fourth, codings, pairAt(at));
  for (let at = start + quarter - 1; at > start; at--) {
    fourth = encode(fourth, codings, pairAt(at + 3 * quarter));
    third = encode(third, codings, pairAt(at + 2 * quarter));
    second = encode(second, codings, pairAt(at + quarter));
    first = encode(first, codings, pairAt(at));
  }
  fourth = encode(fourth, codings, load<u8>(start + 3 * quarter));
  third = encode(third, codings, load<u8>(start + 2 * quarter));
  second = encode(second, codings, load<u8>(start + quarter));
  flush(encode(first, codings, load<u8>(start)), second, third, fourth);
}

function countPairs(start: usize, end: usize, counts: usize): void {
  const quarter = (end - start) >> 2;
  for (let i: usize = 0; i < 4; i++) tally(counts, load<u8>(start + i * quarter));
  // Four places at once, since counting one pair again and again waits for each store.
  for (let at = start + 1; at < start + quarter; at++) {
    tally(counts, pairAt(at));
    tally(counts, pairAt(at + quarter));
    tally(counts, pairAt(at + 2 * quarter));
    tally(counts, pairAt(at + 3 * quarter));
  }
  for (let at = start + 4 * quarter; at < end; at++) tally(counts, pairAt(at));
}

/** Appends at least one byte, compressed. Order 1 goes by the byte before each. */
export function compressRans(start: usize, end: usize, order: i32, target: usize): void {
  const size = end - start;
  if (size < 4) order = 0;
  const contexts: usize = order ? CONTEXTS : 1;
  const used = workspace.reserve(1024 + CONTEXTS * 256 * (4 + offsetof<Coding>()));
  const counts = used + 1024;
  const codings = counts + CONTEXTS * 1024;
  memory.fill(used, 0, 1024 * (1 + contexts));
  if (order) countPairs(start, end, counts);
  else for (let at = start; at < end; at++) tally(counts, load<u8>(at));

  const bytes = changetype<Bytes>(target);
  // No byte takes more than 12 bits.
  const room = HEADER_SIZE + contexts * TABLE_ROOM + size + size / 2 + 32;
  const header = bytes.reserve(room);
  let at = header + HEADER_SIZE;
  for (let context: usize = 0; context < contexts; context++)
    store<u32>(used + 4 * context, u32(normalize(counts + 1024 * context)));
  for (let context: usize = 0; context < contexts; context++) {
    if (!load<u32>(used + 4 * context)) continue;
    if (order) at = putSymbol(at, used, context);
    at = putFrequencies(at, counts + 1024 * context, codings + 256 * offsetof<Coding>() * context);
  }
  if (order) store<u8>(at++, 0);

  out = header + room;
  if (order) encodeOrder1(start, end, codings);
  else encodeOrder0(start, end, codings);
  memory.copy(at, out, header + room - out);
  bytes.end = at + (header + room - out);
  store<u8>(header, order);
  store<u32>(header, bytes.end - header - HEADER_SIZE, 1);
  store<u32>(header, size, 5);
}
