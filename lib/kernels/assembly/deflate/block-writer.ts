// Writes tokens as a deflate block: with codes of its own, with the fixed ones or stored, whichever is shortest.
import { assignLengths, codedBits } from '../base/code-lengths';
import { PRECODE_ORDER, writeFixedLengths } from './header';
import { LONGEST_CODE, PRECODE_BITS } from './huffman';
import { countOf, COUNTS, END_SYMBOL, extraBitsOf, FIRST_DISTANCE, SYMBOLS, tally } from './tokens';

enum BlockType {
  Stored,
  Fixed,
  Dynamic,
}

const PRECODES = 19;
const REPEAT = 16;
const FEW_ZEROS = 17;
const MANY_ZEROS = 18;

const LENGTHS = memory.data(SYMBOLS, 16);
const FIXED_LENGTHS = memory.data(SYMBOLS, 16);
writeFixedLengths(FIXED_LENGTHS);
/** For each symbol, from the top: 16 bits of codeword, 8 of its length with the extra bits, and 8 of its own length. */
const CODES = memory.data(4 * SYMBOLS, 4);
const NEXT_CODES = memory.data(4 * (LONGEST_CODE + 1), 4);

/** The lengths of both codes, as tokens of the precode. */
const RUNS = memory.data(4 * (SYMBOLS + 1), 4);
const PRECODE_COUNTS = memory.data(4 * PRECODES, 4);
const PRECODE_LENGTHS = memory.data(PRECODES);
let runsEnd: usize = 0;

// Where the next byte goes, and the fewer than 8 bits that wait for it.
let out: usize = 0;
let waiting: u64 = 0;
let waitingCount: u32 = 0;

/** Starts a stream, for all of which there must be room. */
export function writeAt(address: usize): void {
  out = address;
}

function put(value: u32, count: u32): void {
  waiting |= u64(value) << waitingCount;
  waitingCount += count;
  store<u64>(out, waiting);
  out += waitingCount >> 3;
  waiting >>= waitingCount & 56;
  waitingCount &= 7;
}

function fillByte(): void {
  put(0, -waitingCount & 7);
}

function precodeExtraBits(symbol: i32): i32 {
  return symbol < REPEAT ? 0 : symbol == MANY_ZEROS ? 7 : symbol - 14;
}

/** The stream has a codeword's first bit lowest. */
function reversed(code: u32, length: u32): u32 {
  code = ((code & 0x5555) << 1) | ((code >> 1) & 0x5555);
  code = ((code & 0x3333) << 2) | ((code >> 2) & 0x3333);
  code = ((code & 0x0f0f) << 4) | ((code >> 4) & 0x0f0f);
  return (((code & 0xff) << 8) | (code >> 8)) >> (16 - length);
}

/** Gives the symbols from `first` to `end` their canonical codewords. */
function assignCodes(lengths: usize, first: i32, end: i32): void {
  memory.fill(NEXT_CODES, 0, 4 * (LONGEST_CODE + 1));
  for (let symbol = first; symbol < end; symbol++) {
    const slot = NEXT_CODES + 4 * i32(load<u8>(lengths + symbol));
    store<i32>(slot, load<i32>(slot) + 1);
  }
  for (let length = 1, code = 0; length <= LONGEST_CODE; length++) {
    const count = load<i32>(NEXT_CODES + 4 * length);
    store<i32>(NEXT_CODES + 4 * length, code);
    code = (code + count) << 1;
  }
  for (let symbol = first; symbol < end; symbol++) {
    const length = i32(load<u8>(lengths + symbol));
    const code = load<i32>(NEXT_CODES + 4 * length);
    store<i32>(NEXT_CODES + 4 * length, code + 1);
    const extra = end == PRECODES ? precodeExtraBits(symbol) : extraBitsOf(symbol);
    store<u32>(CODES + 4 * symbol, (reversed(code, length) << 16) | ((length + extra) << 8) | length);
  }
}

/** Two tokens take at most 56 bits, so they go out together. Shifts see only an entry's own length. */
function putTokens(at: usize, end: usize): void {
  let to = out;
  let bits = waiting;
  let held = waitingCount;
  for (; at + 8 <= end; at += 8) {
    const a = load<u32>(u32(load<u16>(at)) << 2, CODES);
    const b = load<u32>(u32(load<u16>(at, 4)) << 2, CODES);
    const first = (a >> 16) | (u32(load<u16>(at, 2)) << a);
    const second = (b >> 16) | (u32(load<u16>(at, 6)) << b);
    bits |= (u64(first) | (u64(second) << (a >> 8))) << held;
    held += ((a + b) >> 8) & 63;
    store<u64>(to, bits);
    to += held >> 3;
    bits >>= held & 56;
    held &= 7;
  }
  out = to;
  waiting = bits;
  waitingCount = held;
  if (at == end) return;
  const last = load<u32>(u32(load<u16>(at)) << 2, CODES);
  put((last >> 16) | (u32(load<u16>(at, 2)) << last), (last >> 8) & 63);
}

/** Some decoders refuse a code of fewer than two symbols, so the first ones stand in. */
function assignSomeLengths(lengths: usize, counts: usize, symbols: i32, limit: i32): void {
  let used = 0;
  for (let symbol = 0; symbol < symbols; symbol++) used += i32(load<i32>(counts + 4 * symbol) > 0);
  for (let slot = counts; used < 2; slot += 4) {
    if (load<i32>(slot)) continue;
    store<i32>(slot, 1);
    used++;
  }
  assignLengths(lengths, counts, symbols, limit);
}

/** How many of a code's lengths a header must hold. */
function usedOf(first: i32, count: i32): i32 {
  while (!load<u8>(LENGTHS + first + count - 1)) count--;
  return count;
}

/** Adds some lengths to the runs. Returns how many extra bits those take. */
function addRuns(from: usize, end: usize): i32 {
  let extraBits = 0;
  for (let at = from; at < end; runsEnd += 4) {
    let symbol = i32(load<u8>(at));
    const most = symbol == 0 ? 138 : at > from && load<u8>(at - 1) == symbol ? 6 : 1;
    let run = 1;
    while (run < most && at + run < end && load<u8>(at + run) == symbol) run++;
    if (run < 3) run = 1;
    else symbol = symbol ? REPEAT : run < 11 ? FEW_ZEROS : MANY_ZEROS;
    store<u32>(runsEnd, symbol | (max(0, run - (symbol == MANY_ZEROS ? 11 : 3)) << 16));
    store<i32>(PRECODE_COUNTS + 4 * symbol, load<i32>(PRECODE_COUNTS + 4 * symbol) + 1);
    extraBits += precodeExtraBits(symbol);
    at += run;
  }
  return extraBits;
}

function usedPrecodes(): i32 {
  let count = PRECODES;
  while (count > 4 && !load<u8>(PRECODE_LENGTHS + load<u8>(PRECODE_ORDER + count - 1))) count--;
  return count;
}

/** Makes the block's own codes. Returns the bits that their header takes. */
function makeCodes(): i32 {
  assignSomeLengths(LENGTHS, COUNTS, FIRST_DISTANCE, LONGEST_CODE);
  assignSomeLengths(LENGTHS + FIRST_DISTANCE, COUNTS + 4 * FIRST_DISTANCE, 32, LONGEST_CODE);
  memory.fill(PRECODE_COUNTS, 0, 4 * PRECODES);
  runsEnd = RUNS;
  let bits = 5 + 5 + 4 + addRuns(LENGTHS, LENGTHS + usedOf(0, FIRST_DISTANCE));
  bits += addRuns(LENGTHS + FIRST_DISTANCE, LENGTHS + FIRST_DISTANCE + usedOf(FIRST_DISTANCE, 32));
  assignSomeLengths(PRECODE_LENGTHS, PRECODE_COUNTS, PRECODES, PRECODE_BITS);
  return bits + 3 * usedPrecodes() + codedBits(PRECODE_LENGTHS, PRECODE_COUNTS, PRECODES);
}

function putCodes(): void {
  const precodes = usedPrecodes();
  put(usedOf(0, FIRST_DISTANCE) - 257, 5);
  put(usedOf(FIRST_DISTANCE, 32) - 1, 5);
  put(precodes - 4, 4);
  for (let i = 0; i < precodes; i++) put(load<u8>(PRECODE_LENGTHS + load<u8>(PRECODE_ORDER + i)), 3);
  assignCodes(PRECODE_LENGTHS, 0, PRECODES);
  putTokens(RUNS, runsEnd);
}

/** Returns where the next byte goes. */
export function writeStoredBlock(from: usize, size: usize, isLast: bool): usize {
  put(u32(isLast) | (BlockType.Stored << 1), 3);
  fillByte();
  put(size | (~size << 16), 32);
  memory.copy(out, from, size);
  return (out += size);
}

/** The tokens are counted, stand for the `size` bytes at `from`, and have room for one more. Returns as above. */
export function writeBlock(tokens: usize, tokensEnd: usize, from: usize, size: usize, isLast: bool): usize {
  store<u32>(tokensEnd, END_SYMBOL);
  tally(END_SYMBOL);
  let extraBits = 0;
  for (let symbol = END_SYMBOL; symbol < SYMBOLS; symbol++) extraBits += countOf(symbol) * extraBitsOf(symbol);
  const fixedBits = codedBits(FIXED_LENGTHS, COUNTS, SYMBOLS);
  const ownBits = makeCodes() + codedBits(LENGTHS, COUNTS, SYMBOLS);
  if (min(fixedBits, ownBits) + extraBits >= 8 * (i32(size) + 4)) return writeStoredBlock(from, size, isLast);

  const type = fixedBits <= ownBits ? BlockType.Fixed : BlockType.Dynamic;
  put(u32(isLast) | (type << 1), 3);
  if (type == BlockType.Dynamic) putCodes();
  const lengths = type == BlockType.Dynamic ? LENGTHS : FIXED_LENGTHS;
  assignCodes(lengths, 0, FIRST_DISTANCE);
  assignCodes(lengths, FIRST_DISTANCE, SYMBOLS);
  putTokens(tokens, tokensEnd + 4);
  if (isLast) fillByte();
  return out;
}
