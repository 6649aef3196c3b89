// The survey round for pairs. It numbers the reads, so that each split knows its own numbers and where its mates lie.
import { SeqshardError } from '../../../base/errors.js';
import { GIB } from '../../../base/sizes.js';
import { matesOf } from '../../../formats/pair-options.js';
import type { InputSplit, NumberedSplit, Records } from '../../records.js';
import type { Rounds } from '../../rounds.js';
import { countStep, scan } from '../scan.js';
import { pairCursor } from './reader.js';

/** What one attempt of the survey read. */
interface Counted extends NumberedSplit {
  index: number;
  count: number;
}

/** For each input, the stretches that hold reads. */
async function numberReads(records: Records, rounds: Rounds): Promise<{ counted: Counted[][]; repairs: number }> {
  const { inputs, splits } = records;
  const isUncut = splits.length === inputs.length && splits.every(({ input }, index) => input === index);
  // A thread has no deadline, so it can read files that are not cut from end to end.
  if (!rounds.engine.remote && isUncut) {
    const whole = splits.map((split, index) => ({ split, index, first: 0, count: Infinity }));
    return { counted: whole.map((all) => (all.split.from!.block < all.split.end ? [all] : [])), repairs: 0 };
  }
  const { legs, tally } = await scan(rounds, countStep, records, null);
  const counted = inputs.map((): Counted[] => []);
  for (const { split: index, start, records: count } of legs) {
    const split = { ...splits[index]!, from: start };
    const before = counted[split.input]!.at(-1);
    if (count) counted[split.input]!.push({ split, index, first: before ? before.first + before.count : 0, count });
  }
  return { counted, repairs: tally.repairedSplits };
}

/** One entry for each split, where the survey had to continue some. */
function bySplit(counted: readonly Counted[]): Counted[] {
  const merged: Counted[] = [];
  for (const stretch of counted) {
    const last = merged.at(-1);
    if (last?.index === stretch.index) last.count += stretch.count;
    else merged.push({ ...stretch });
  }
  return merged;
}

/** Finds the stretches that hold the reads of the numbers `least` to `most`. Later calls must not ask for less. */
function finder(counted: readonly Counted[]): (least: number, most: number) => NumberedSplit[] {
  let start = 0;
  return (least, most) => {
    while (counted[start] && counted[start]!.first + counted[start]!.count <= least) start++;
    let end = start;
    while (counted[end] && counted[end]!.first <= most) end++;
    return counted.slice(start, end).map(({ split, first }) => ({ split, first }));
  };
}

export async function pairUp(given: Records, rounds: Rounds): Promise<Records> {
  const { inputs, options } = given;
  // Mates are read whole, with every field.
  const records = { ...given, options: { ...options, chunkLength: GIB, needs: undefined } };
  const { counted, repairs } = await numberReads(records, rounds);
  const mateUrls = matesOf(options);
  const lanes = inputs.length - mateUrls.length;
  const isSurveyed = counted.flat().every(({ count }) => count < Infinity);

  // The files of first reads come first, so their splits keep their indexes. Each starts out empty, with its cursor
  // at its end, and the loop below fills in those that hold reads.
  const splits = records.splits
    .filter(({ input }) => input < lanes)
    .map((split): InputSplit => ({ ...split, from: { block: split.end, offset: 0 }, pairs: 0 }));
  const pairsBefore = (read: number): number => (options.mate ? read : Math.ceil(read / 2));
  for (const [lane, own] of counted.slice(0, lanes).entries()) {
    const others = options.mate ? counted[lanes + lane]! : own;
    if (own.length === 0 && others.length > 0) {
      const message = `pair 1 lacks a read, since the file is empty and ${mateUrls[lane]} is not.`;
      throw new SeqshardError('bad-input', message, { file: inputs[lane]!.object.url });
    }
    const find = finder(others);
    for (const { split, index, first, count } of bySplit(own)) {
      const from = pairCursor(split.from!, first, options.mate ? first : first + (first % 2));
      const mates = find(options.mate ? first : first + count, first + count);
      const pairs = isSurveyed ? pairsBefore(first + count) - pairsBefore(first) : undefined;
      splits[index] = { ...split, from, mates, pairs, hasWarned: isSurveyed };
    }
  }
  return { ...records, splits, repairedSplits: repairs };
}
