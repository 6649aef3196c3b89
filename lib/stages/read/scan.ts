// Reading a job's records by proved splits: the part that all operations share.
import { type Stretch, Sums } from '../../codecs/checksums.js';
import { codecNamed } from '../../codecs/index.js';
import type { Batch } from '../../formats/format.js';
import type { Proof, Rounds, Step, Tally, TaskContext } from '../rounds.js';
import { boundarySurvey } from './boundary-survey.js';
import { checkStreams } from './codecs.js';
import type { Input } from './input.js';
import { drain, kept, openSplit, type Reading } from './open-split.js';
import type { ReadingPlan } from './read.js';
import { checkContigs, openSelector } from './selection.js';
import type { InputSplit } from './splits.js';

/** Takes the records of one split. */
export interface Consumer<Result> {
  write(batch: Batch): void | Promise<void>;
  close(): Result | Promise<Result>;
}

export interface ScanContext extends TaskContext {
  input: Input;
  header: Buffer;
  /** Where in the file a record of the current batch lies. */
  positionOf(address: number): string | undefined;
}

/** `taken` is absent where the split had no record for a consumer. */
type Scanned<Result> =
  { taken?: { records: number; result: Result }; contigs?: string[]; stretches?: Stretch[] } | undefined;
type ScanShared<Settings> = { reading: Reading; settings: Settings };
export type ScanStep<Settings, Result> = Step<ScanShared<Settings>, InputSplit, Scanned<Result>>;

/** A step that gives each split's records to a consumer. An empty split opens none. */
export function scanStep<Settings, Result>(
  name: string,
  open: (context: ScanContext, settings: Settings) => Consumer<Result> | Promise<Consumer<Result>>,
): ScanStep<Settings, Result> {
  return {
    name,
    async run(task, { reading, settings }, split) {
      const input = reading.inputs[split.input]!;
      const selector = reading.selection && (await openSelector(task, reading.selection, input));
      const sums = new Sums(codecNamed(input.codec).checksum, input.object.url);
      const all = await openSplit(task, reading, split, selector?.wanted, sums);
      if (!all) return undefined;
      const reader = selector?.filter(all) ?? all;
      task.seam.start ??= await reader.cursor();
      const positionOf: ScanContext['positionOf'] = (address) => reader.refuse(address, '').position;
      async function begin(): Promise<Consumer<Result>> {
        const context = { ...task, input, header: await kept(task, input.header), positionOf };
        const consumer = await open(context, settings);
        if (!reading.transform) return consumer;
        return (await import('../module/transform.js')).transforming(context, reading.transform, consumer);
      }
      let consumer: Consumer<Result> | undefined;
      const records = await drain(reader, async (batch) => {
        if (selector && batch.count === 0) return task.overdue();
        consumer ??= await begin();
        await consumer.write(batch);
        return task.overdue();
      });
      task.seam.end = await reader.cursor();
      const stretches = sums.between(task.seam.start, task.seam.end);
      return {
        taken: consumer && { records, result: await consumer.close() },
        contigs: selector?.contigs(),
        stretches,
      };
    },
  };
}

export const boundariesStep = boundarySurvey('boundaries', async (task, { reading }: ScanShared<unknown>, split) => {
  const reader = (await openSplit(task, reading, split))!;
  await drain(reader, () => undefined);
  return reader.cursor();
});

export interface Scan<Result> {
  tally: Tally;
  /** Of the splits that hold records, in input order. */
  results: Result[];
  proof: Proof<Scanned<Result>>;
}

export async function scan<Settings, Result>(
  rounds: Rounds,
  step: ScanStep<Settings, Result>,
  { reading, splits, repairedSplits = 0 }: ReadingPlan,
  settings: Settings,
): Promise<Scan<Result>> {
  const proof = await rounds.prove(step.name, step, { reading, settings }, splits, boundariesStep);
  const sums = proof.pieces.map(({ split, result }) => ({ input: splits[split]!.input, stretches: result?.stretches }));
  checkStreams(reading.inputs, sums);
  const contigs = proof.pieces.flatMap(({ result }) => result?.contigs ?? []);
  if (reading.selection)
    for (const warning of checkContigs(reading.selection, contigs, reading.inputs)) rounds.warn(warning);
  const scanned = proof.pieces.flatMap(({ result }) => result?.taken ?? []);
  const records = scanned.reduce((sum, piece) => sum + piece.records, 0);
  const tally = { records, splits: splits.length, repairedSplits: repairedSplits + proof.repairedSplits };
  return { tally, results: scanned.map(({ result }) => result), proof };
}
