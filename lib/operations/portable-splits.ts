// Proved splits that hold all that is needed to read them, so that they outlast their job's work files.
import { SeqshardError } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import { STORED_HISTORY } from '../codecs/gzip/checkpoints.js';
import { type Checkpoints, comparePositions } from '../codecs/position.js';
import type { Cursor } from '../formats/format.js';
import { read, type ReadNeeds } from '../stages/read/read.js';
import { countStep, scan } from '../stages/read/scan.js';
import type { InputFile, InputSplit, Reading, Records } from '../stages/records.js';
import { inlinePiece, readPiece } from '../storage/index.js';
import type { Operation } from './operation.js';
import type { JobWith } from './options.js';

export interface PortableSplit {
  split: InputSplit;
  records: number;
  /** The file, and that of its mates. */
  inputs: Pick<InputFile, 'object' | 'checkpoints'>[];
}

/** Only the checkpoints that reading from `starts` enters at. */
async function narrowed(all: Checkpoints, starts: Cursor[]): Promise<Checkpoints> {
  // A decoder starts one byte early, where the block has one.
  const wanted = starts.map(({ block, offset }) => ({ block, offset: Math.max(0, offset - 1) }));
  const entered = wanted.map((start) => all.places.findLastIndex((place) => comparePositions(place, start) <= 0));
  const indexes = [...new Set(entered)].filter((index) => index >= 0).sort((a, b) => a - b);
  const histories = [];
  for (const index of indexes) {
    const start = all.histories.start + index * STORED_HISTORY;
    histories.push(await readPiece({ ...all.histories, start, end: start + STORED_HISTORY }));
  }
  return {
    ...all,
    places: indexes.map((index) => all.places[index]!),
    histories: inlinePiece(Buffer.concat(histories)),
  };
}

/** A split as if its own file were the job's first input. Its file of mates is then the second. */
async function detached(
  { mates, ...own }: InputSplit,
  { inputs, options }: Reading,
): Promise<Omit<PortableSplit, 'records'>> {
  const renumbered = (split: InputSplit): InputSplit => ({ ...split, input: split.input === own.input ? 0 : 1 });
  const split = { ...renumbered(own), mates: mates?.map((mate) => ({ ...mate, split: renumbered(mate.split) })) };
  const opened = [split, ...(split.mates ?? []).map((mate) => mate.split)];
  const files = (options.mate ? [own.input, own.input + inputs.length / 2] : [own.input])
    .map((input) => inputs[input]!)
    .map(async ({ object, checkpoints }, index) => {
      const starts = opened.filter(({ input }) => input === index).map(({ from }) => from!);
      return { object, checkpoints: checkpoints && (await narrowed(checkpoints, starts)) };
    });
  return { split, inputs: await Promise.all(files) };
}

/** Lists the splits that hold records. */
export const portableSplits: Operation<JobWith & Pick<ReadNeeds, 'overlap'>, PortableSplit[]> = {
  async plan(job, rounds) {
    if (job.inputTable)
      throw new SeqshardError('usage', 'an Iceberg table gives no splits. Convert it to a dataset, which does.', {
        file: job.inputTable.table,
      });
    const all = await read(rounds, { ...job, needs: [], anyHeaders: true });
    const { tally, legs } = await scan(rounds, countStep, all, null);
    const result: PortableSplit[] = [];
    for (const { split: index, start, records, result: taken } of legs) {
      // A leg inside a long sequence has a chunk, though it counts no record. Only a leg without a result is empty.
      if (taken === undefined) continue;
      const split = { ...all.splits[index]!, from: start };
      result.push({ ...(await detached(split, all)), records });
    }
    return { ...tally, result };
  },
};

export function checkVersions(inputs: readonly InputFile[], portable: PortableSplit): void {
  for (const { url, version } of portable.inputs.map(({ object }) => object)) {
    if (inputs.some(({ object }) => object.url === url && object.version === version)) continue;
    throw new SeqshardError('input-changed', 'the file has changed since it was opened for its splits.', { file: url });
  }
}

/** No version pins the files of regions, so a change to one shows only here. */
export function checkCount(found: number, { records, inputs }: PortableSplit): void {
  if (found === records) return;
  const message = `the split has ${grouped(found)} records, but had ${grouped(records)} when it was listed.`;
  throw new SeqshardError('input-changed', message, { file: inputs[0]!.object.url });
}

/** Narrows the records of a whole file to one split. */
export function recordsOfSplit(all: Records, portable: PortableSplit): Records {
  checkVersions(all.inputs, portable);
  const inputs = all.inputs.map((input, i) => ({ ...input, checkpoints: portable.inputs[i]!.checkpoints }));
  // What only the whole file can show, such as a checksum, was checked when its splits were listed.
  const works = all.works.map((work) => ({ ...work, isConcluded: true }));
  const tally = { records: portable.records, splits: 1, repairedSplits: 0 };
  return { ...all, inputs, works, splits: [portable.split], tally };
}
