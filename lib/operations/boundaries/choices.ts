// Where a checker would start each split, with no seam check to correct it.
import { positionText } from '../../codecs/codec.js';
import { SeqshardError } from '../../base/errors.js';
import { checkers } from '../../formats/bam/checkers.js';
import type { Pinned } from '../../storage/store.js';
import type { Rounds, Step, TaskContext } from '../../stages/rounds.js';
import type { Reading } from '../../stages/read/open-split.js';
import type { ReadingPlan } from '../../stages/read/read.js';
import type { InputSplit } from '../../stages/read/splits.js';
import type { CheckerName } from './options.js';
import { headerOf, openBam, pinLists, requireBams } from './spans.js';

type Shared = { reading: Reading; checker: CheckerName; lists: Pinned[] };

/** As `block:offset`, or null if the checker finds no record in the split. */
export type Choice = string | null;

async function choose(
  task: TaskContext,
  { reading, checker, lists }: Shared,
  { input, start, end }: InputSplit,
): Promise<Choice> {
  const header = await headerOf(task, reading, input);
  const stream = await openBam(task, reading, { start, end }, input);
  if (!stream) return null;
  const { window } = stream;
  const search = checkers[checker](stream, header, lists[input]);
  for (let left = reading.options.maxReadSize; left > 0 && (await window.need(1)) && window.at < window.limit;) {
    const count = Math.min(left, window.length, window.limit - window.at);
    if ((await search(count)) < count) return positionText(window.positionOf(window.at));
    left -= count;
  }
  return null;
}

export const chooseStep: Step<Shared, InputSplit, Choice> = {
  name: 'bam-choose',
  run: (task, shared, split) =>
    choose(task, shared, split).catch((error: unknown) => {
      // The file has been read whole before, so a block that seems damaged is one that was guessed wrongly.
      const isFalseBlock = error instanceof SeqshardError && error.code === 'bad-input' && error.position !== undefined;
      if (!isFalseBlock) throw error;
      return null;
    }),
};

/** One for each split. Call it after a scan, which refuses a damaged file. */
export async function choicesOf(
  checker: CheckerName,
  { reading, splits }: ReadingPlan,
  rounds: Rounds,
): Promise<Choice[]> {
  requireBams(reading.inputs);
  const lists = await pinLists(reading, checker, rounds);
  return rounds.each(`choose-${checker}`, chooseStep, { reading, checker, lists }, splits);
}
