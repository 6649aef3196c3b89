// The survey round for pairs. It numbers the reads, so that each split knows its own numbers and where its mates lie.
import { Sums } from '../../../codecs/checksums.js';
import { comparePositions } from '../../../codecs/codec.js';
import { codecNamed } from '../../../codecs/index.js';
import { SeqshardError } from '../../../base/errors.js';
import type { Cursor, SplitReader } from '../../../formats/format.js';
import { pairCursor, pairReader } from './reader.js';
import type { Heap } from '../../../kernels/heap.js';
import { GIB } from '../../../base/options.js';
import type { Rounds } from '../../rounds.js';
import { checkStreams } from '../codecs.js';
import type { Input } from '../input.js';
import type { Reading } from '../open-split.js';
import type { ReadingPlan } from '../read.js';
import { scan, scanStep } from '../scan.js';
import type { InputSplit, NumberedSplit } from '../splits.js';

export const numberStep = scanStep('number-reads', () => ({ write: () => undefined, close: () => null }));

/** What one attempt of the survey read. */
interface Counted extends NumberedSplit {
  index: number;
  count: number;
}

/** For each input, the stretches that hold reads. */
async function numberReads(plan: ReadingPlan, rounds: Rounds): Promise<{ counted: Counted[][]; repairs: number }> {
  const { reading, splits } = plan;
  const isUncut = splits.length === reading.inputs.length && splits.every(({ input }, index) => input === index);
  // A thread has no deadline, so it can read files that are not cut from end to end.
  if (!rounds.engine.remote && isUncut) {
    const whole = splits.map((split, index) => ({ split, index, first: 0, count: Infinity }));
    return { counted: whole.map((all) => (all.split.from!.block < all.split.end ? [all] : [])), repairs: 0 };
  }
  const { proof } = await scan(rounds, numberStep, plan, null);
  const counted = reading.inputs.map((): Counted[] => []);
  for (const { split: index, start, result } of proof.pieces) {
    const split = { ...splits[index]!, from: start };
    const before = counted[split.input]!.at(-1);
    const count = result?.taken?.records;
    if (count) counted[split.input]!.push({ split, index, first: before ? before.first + before.count : 0, count });
  }
  return { counted, repairs: proof.repairedSplits };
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

export async function pairUp(plan: ReadingPlan, rounds: Rounds): Promise<ReadingPlan> {
  const { inputs, options } = plan.reading;
  // Mates are read whole, with every field.
  const reading = { ...plan.reading, options: { ...options, chunkLength: GIB, needs: undefined } };
  const { counted, repairs } = await numberReads({ ...plan, reading }, rounds);
  if (options.mate && counted[0]!.length === 0 && counted[1]!.length > 0) {
    const message = `pair 1 lacks a read, since the file is empty and ${options.mate} is not.`;
    throw new SeqshardError('bad-input', message, { file: inputs[0]!.object.url });
  }

  // A split that starts past its end is not read.
  const splits = plan.splits
    .filter(({ input }) => !options.mate || input === 0)
    .map((split): InputSplit => ({ ...split, from: { block: split.end, offset: 0 } }));
  for (const own of options.mate ? counted.slice(0, 1) : counted) {
    const find = finder(options.mate ? counted[1]! : own);
    for (const { split, index, first, count } of bySplit(own)) {
      const from = pairCursor(split.from!, first, options.mate ? first : first + (first % 2));
      splits[index] = { ...split, from, mates: find(options.mate ? first : first + count, first + count) };
    }
  }
  return { ...plan, reading, splits, repairedSplits: repairs };
}

type Open = (split: InputSplit, heap: Heap, sums?: Sums) => Promise<SplitReader | undefined>;

/** The survey checks the checksums that span blocks. A file that is not cut may have had none, so that is done here. */
async function openMates(input: Input, split: InputSplit, heap: Heap, open: Open): Promise<SplitReader | undefined> {
  if (split.end < input.object.size || comparePositions(split.from!, input.first) > 0) return open(split, heap);
  const sums = new Sums(codecNamed(input.codec).checksum, input.object.url);
  const reader = (await open(split, heap, sums))!;
  return {
    ...reader,
    async next() {
      const batch = await reader.next();
      if (!batch) checkStreams([input], [{ input: 0, stretches: sums.between(input.first, await reader.cursor()) }]);
      return batch;
    },
  };
}

/** `open` reads a split as single reads. `sums` are those of the split's own. */
export function openPairs(
  { inputs, options }: Reading,
  { mates, ...split }: InputSplit,
  heap: Heap,
  sums: Sums | undefined,
  open: Open,
): SplitReader {
  const { url, size } = inputs[split.input]!.object;
  const source = {
    url,
    size,
    mateUrl: options.mate,
    from: split.from!,
    open: (from: Cursor, heap: Heap) => open({ ...split, from }, heap, sums),
    mates: mates!.map(({ split, first }) => ({
      first,
      open: (heap: Heap) => openMates(inputs[split.input]!, split, heap, open),
    })),
    checkNames: options.checkNames !== false,
  };
  return pairReader(source, heap);
}
