import { Bytes } from '../base/bytes';
import { Read } from './read';
import { DOT, MINUS, SPACE } from '../base/text';

/** How many cycles have their qualities summed, and the lengths that are counted in place. A multiple of 16. */
const CYCLES: usize = 1024;
/** So many qualities fit into a sum of 16 bits. */
const READS_PER_SUM = 256;
/** A count in a byte lane lasts for this many bases. */
const BLOCK: usize = 255 * 16;
/** Loaded from 16 - n bytes in, it keeps the first n lanes. */
const TAIL_MASKS = memory.data<i64>([-1, -1, 0, 0]);
/**
 * In memory, because the engine would build a constant vector anew at each use. C and G, in either case, are 0x43
 * under the mask 0xdb. Then come the highest scores below 20 and 30, and the letter after all gaps.
 */
const CONSTANTS = memory.data<u8>([0xdb, 0x43, 33 + 19, 33 + 29, 47]);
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
function widen(counts: v128): v128 {
  return i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counts));
}

function sumLanes(sums: v128): f64 {
  const halves = i32x4.add(sums, i32x4.shuffle(sums, sums, 2, 3, 0, 1));
  return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
}

function countGaps(at: usize, end: usize): i32 {
  let gaps = 0;
  for (; at < end; at++) gaps += i32(load<u8>(at) == MINUS || load<u8>(at) == DOT || load<u8>(at) == SPACE);
  return gaps;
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
  const fold = v128.load8_splat(CONSTANTS);
  const cOrG = v128.load8_splat(CONSTANTS, 1);
  const below20 = v128.load8_splat(CONSTANTS, 2);
  const below30 = v128.load8_splat(CONSTANTS, 3);
  const aboveGaps = v128.load8_splat(CONSTANTS, 4);
  const zero = i8x16.splat(0);
  let gc = zero;
  let q20 = zero;
  let q30 = zero;
  let gaps = 0;
  let qualities = 0;
  let longest: usize = 0;
  for (let reads = 1; at < end; at += stride, reads++) {
    const read = changetype<Read>(at);
    const seq = read.seq;
    const qual = read.qual;
    const length = read.length;
    for (let start: usize = 0; start < length; start += BLOCK) {
      const stop = min(length, start + BLOCK);
      // All vectors but the last are whole.
      const last = (stop - 1) & ~15;
      const inside = v128.load(TAIL_MASKS + 16 - (stop - last));

      let bases = v128.load(seq + last);
      let lowest = v128.or(bases, v128.not(inside));
      let hits = i8x16.sub(zero, v128.and(i8x16.eq(v128.and(bases, fold), cOrG), inside));
      for (let i = start; i < last; i += 16) {
        bases = v128.load(seq + i);
        hits = i8x16.sub(hits, i8x16.eq(v128.and(bases, fold), cOrG));
        lowest = i8x16.min_u(lowest, bases);
      }
      gc = i32x4.add(gc, widen(hits));
      if (v128.any_true(i8x16.sub_sat_u(aboveGaps, lowest))) gaps += countGaps(seq + start, seq + stop);
      if (!qual) continue;

      let hits20 = zero;
      let hits30 = zero;
      for (let i = start; i < stop; i += 16) {
        let scores = v128.load(qual + i);
        if (i == last) scores = v128.and(scores, inside);
        hits20 = i8x16.sub(hits20, i8x16.gt_s(scores, below20));
        hits30 = i8x16.sub(hits30, i8x16.gt_s(scores, below30));
        if (i >= CYCLES) continue;
        const sums = NARROW_SUMS + 2 * i;
        v128.store(sums, i16x8.add(v128.load(sums), i16x8.extend_low_i8x16_u(scores)));
        v128.store(sums, i16x8.add(v128.load(sums, 16), i16x8.extend_high_i8x16_u(scores)), 16);
      }
      q20 = i32x4.add(q20, widen(hits20));
      q30 = i32x4.add(q30, widen(hits30));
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
  add(tally, Figure.Gc, sumLanes(gc));
  add(tally, Figure.Gaps, gaps);
  add(tally, Figure.Qualities, qualities);
  add(tally, Figure.Q20, sumLanes(q20));
  add(tally, Figure.Q30, sumLanes(q30));
}
