import { Bytes } from './shared/bytes';
import { Read } from './shared/read';
import { MINUS, SPACE } from './shared/text';

/** How many cycles have their qualities summed, and the lengths that are counted in place. A multiple of 16. */
const CYCLES: usize = 1024;
const PHRED_OFFSET: u8 = 33;
/** So many qualities fit into a sum of 16 bits. */
const READS_PER_SUM = 256;
const NARROW_SUMS = memory.data(2 * i32(CYCLES), 16);

/** The f64 figures at a tally's start. By cycle follow the sums of qualities, then by length the counts of reads. */
enum Figure {
  Gc,
  Gaps,
  Qualities,
  Q20,
  Q30,
  Sums,
}

/** @inline */
function add(tally: usize, figure: usize, value: f64): void {
  store<f64>(tally + 8 * figure, load<f64>(tally + 8 * figure) + value);
}

/** @inline */
function countIn(hits: v128, inside: i32): i32 {
  return popcnt(i8x16.bitmask(hits) & inside);
}

/** @inline */
function insideMask(left: usize): i32 {
  return left < 16 ? (1 << i32(left)) - 1 : 0xffff;
}

function widenSums(tally: usize, cycles: usize): void {
  for (let cycle: usize = 0; cycle < cycles; cycle++) {
    add(tally, Figure.Sums + cycle, load<u16>(2 * cycle, NARROW_SUMS));
    store<u16>(2 * cycle, 0, NARROW_SUMS);
  }
}

export function talliedCycles(): usize {
  return CYCLES;
}

/** Adds every read that lies a multiple of `stride` bytes from `at`. Lengths of `CYCLES` or more go to `long`. */
export function tallyReads(at: usize, end: usize, stride: usize, tally: usize, long: usize): void {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  // C and G, in either case, differ only in the bits that this clears.
  const fold = i8x16.splat(i8(~0x24));
  const cOrG = i8x16.splat(0x43);
  const minus = i8x16.splat(MINUS);
  const space = i8x16.splat(SPACE);
  const one = i8x16.splat(1);
  const below20 = i8x16.splat(PHRED_OFFSET + 19);
  const below30 = i8x16.splat(PHRED_OFFSET + 29);
  let gc = 0;
  let gaps = 0;
  let qualities = 0;
  let q20 = 0;
  let q30 = 0;
  let longest: usize = 0;
  for (let reads = 1; at < end; at += stride, reads++) {
    const read = changetype<Read>(at);
    const seq = read.seq;
    const qual = read.qual;
    const length = read.length;
    for (let i: usize = 0; i < length; i += 16) {
      const inside = insideMask(length - i);
      const bases = v128.load(seq + i);
      gc += countIn(i8x16.eq(v128.and(bases, fold), cOrG), inside);
      // The full stop follows the minus.
      gaps += countIn(v128.or(i8x16.le_u(i8x16.sub(bases, minus), one), i8x16.eq(bases, space)), inside);
      if (!qual) continue;
      let scores = v128.load(qual + i);
      if (length - i < 16) scores = v128.and(scores, i8x16.lt_s(lanes, i8x16.splat(i8(length - i))));
      q20 += popcnt(i8x16.bitmask(i8x16.gt_s(scores, below20)));
      q30 += popcnt(i8x16.bitmask(i8x16.gt_s(scores, below30)));
      if (i >= CYCLES) continue;
      const sums = NARROW_SUMS + 2 * i;
      v128.store(sums, i16x8.add(v128.load(sums), i16x8.extend_low_i8x16_u(scores)));
      v128.store(sums, i16x8.add(v128.load(sums, 16), i16x8.extend_high_i8x16_u(scores)), 16);
    }
    if (qual) qualities += i32(length);
    longest = max(longest, min(length, CYCLES));
    if (reads % READS_PER_SUM == 0) widenSums(tally, longest);

    if (read.continues) continue;
    const whole = read.offset + i64(length);
    if (whole < i64(CYCLES)) add(tally, Figure.Sums + CYCLES + usize(whole), 1);
    else changetype<Bytes>(long).push<f64>(f64(whole));
  }
  widenSums(tally, longest);
  add(tally, Figure.Gc, gc);
  add(tally, Figure.Gaps, gaps);
  add(tally, Figure.Qualities, qualities);
  add(tally, Figure.Q20, q20);
  add(tally, Figure.Q30, q30);
}
