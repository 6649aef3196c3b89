// Where a checker would start each split, with no seam check to correct it.
import { SeqshardError } from '../../base/errors.js';
import { positionText } from '../../codecs/position.js';
import { checkers } from '../../formats/bam/checkers.js';
import { readingFor } from '../../stages/read/open-split.js';
import { forTasks } from '../../stages/read/scan.js';
import type { InputSplit, Reading, Records } from '../../stages/records.js';
import type { Rounds, Step, TaskContext } from '../../stages/rounds.js';
import type { Pinned } from '../../storage/store.js';
import { headerOf, openBam, pinLists, requireBams } from './legs.js';
import type { CheckerName } from './options.js';

type Choosing = { reading: Reading; checker: CheckerName };
/** With the list of records that the checker reads, if it reads one. */
type ListedSplit = InputSplit & { list?: Pinned };

/** As `block:offset`, or null if the checker finds no record in the split. */
export type Choice = string | null;

async function choose(task: TaskContext, { reading: told, checker }: Choosing, split: ListedSplit): Promise<Choice> {
  const { input, start, end, list } = split;
  const reading = await readingFor(task, told, split);
  const header = await headerOf(task, reading, input);
  const stream = await openBam(task, reading, { start, end }, input);
  if (!stream) return null;
  const { window } = stream;
  const search = checkers[checker](stream, header, list);
  for (let left = reading.options.maxReadSize; left > 0 && (await window.need(1)) && window.at < window.limit;) {
    const count = Math.min(left, window.length, window.limit - window.at);
    if ((await search(count)) < count) return positionText(window.positionOf(window.at));
    left -= count;
  }
  return null;
}

export const chooseStep: Step<Choosing, ListedSplit, Choice> = {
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
export async function choicesOf(checker: CheckerName, records: Records, rounds: Rounds): Promise<Choice[]> {
  requireBams(records.inputs);
  const lists = await pinLists(records, checker, rounds);
  const { reading, splits } = await forTasks(rounds, records);
  return rounds.each(
    chooseStep,
    { reading, checker },
    splits.map((split) => ({ ...split, list: lists[split.input] })),
  );
}
