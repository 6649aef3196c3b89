// How often each byte occurs among a block's literals. Counting all of them takes as long as coding them, and a code
// that is made for a sample is nearly as good. So a long block is sampled, and then searched for the bytes that the
// sample lacks, since each of those needs a codeword too.

const FEWEST_SAMPLED: usize = 32 << 10;
/** A sample is the first 64 bytes of every 509. That is a prime, so reads of any one length are seen at all their places. */
const SAMPLE_LENGTH: usize = 64;
const SAMPLE_STRIDE: usize = 509;
const SAMPLE_WEIGHT = 8;

/** Four sets of 256 counts, so that a run of one byte does not wait on one counter. Their sums end up in the first. */
export const COUNTS = memory.data(4 * 1024, 16);
/** A bit for each byte in the sample. Its low four bits and its highest choose one of these, and the others the bit. */
const SAMPLED = memory.data(32, 16);

/** @inline */
function tally(set: usize, byte: u32): void {
  store<i32>(set + (byte << 2), load<i32>(set + (byte << 2), COUNTS) + 1, COUNTS);
}

/** @inline */
function tallyAll(at: usize, end: usize): void {
  for (; at + 4 <= end; at += 4) {
    tally(0, load<u8>(at));
    tally(1024, load<u8>(at, 1));
    tally(2048, load<u8>(at, 2));
    tally(3072, load<u8>(at, 3));
  }
  for (; at < end; at++) tally(0, load<u8>(at));
}

function sumSets(weight: i32): void {
  for (let slot = COUNTS; slot < COUNTS + 1024; slot += 16) {
    const firstTwo = i32x4.add(v128.load(slot), v128.load(slot, 1024));
    const lastTwo = i32x4.add(v128.load(slot, 2048), v128.load(slot, 3072));
    v128.store(slot, i32x4.mul(i32x4.add(firstTwo, lastTwo), i32x4.splat(weight)));
  }
}

/** Counts the bytes whose count is still 0. */
function tallyUnsampled(at: usize, end: usize): void {
  memory.fill(SAMPLED, 0, 32);
  for (let byte = 0; byte < 256; byte++) {
    const slot = SAMPLED + (byte & 15) + 16 * (byte >> 7);
    if (load<i32>(COUNTS + 4 * byte)) store<u8>(slot, load<u8>(slot) | (1 << u8((byte >> 4) & 7)));
  }
  const below128 = v128.load(SAMPLED);
  const from128 = v128.load(SAMPLED, 16);
  const bits = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 1, 2, 4, 8, 16, 32, 64, -128);
  const nibble = i8x16.splat(15);
  for (; at < end; at += 16) {
    const bytes = v128.load(at);
    const low = v128.and(bytes, nibble);
    const isHigh = i8x16.lt_s(bytes, i8x16.splat(0));
    const slots = v128.bitselect(i8x16.swizzle(from128, low), i8x16.swizzle(below128, low), isHigh);
    const found = v128.and(slots, i8x16.swizzle(bits, v128.and(i16x8.shr_u(bytes, 4), nibble)));
    for (let missed = i8x16.bitmask(i8x16.eq(found, i8x16.splat(0))); missed; missed &= missed - 1)
      if (at + ctz(missed) < end) tally(0, load<u8>(at + ctz(missed)));
  }
}

/** Fills `COUNTS`, in which exactly the bytes that occur are not 0. Returns how many those are. */
export function countBytes(from: usize, end: usize): i32 {
  memory.fill(COUNTS, 0, 4 * 1024);
  if (end - from < FEWEST_SAMPLED) {
    tallyAll(from, end);
    sumSets(1);
  } else {
    for (let at = from; at + SAMPLE_LENGTH <= end; at += SAMPLE_STRIDE) tallyAll(at, at + SAMPLE_LENGTH);
    sumSets(SAMPLE_WEIGHT);
    tallyUnsampled(from, end);
  }
  let distinct = 0;
  for (let byte = 0; byte < 256; byte++) if (load<i32>(COUNTS + 4 * byte)) distinct++;
  return distinct;
}
