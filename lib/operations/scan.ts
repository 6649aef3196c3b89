// Reading a job's records by proved splits: the part that all operations share.
import { type Stretch, Sums } from '../codecs/checksums.js';
import { codecNamed } from '../codecs/index.js';
import type { Batch, InputFormat, OpenFile, Reader, SplitReader, Wanted } from '../formats/format.js';
import { inputFormats } from '../formats/index.js';
import type { ReadOptions } from '../formats/options.js';
import { Heap } from '../kernels/heap.js';
import { RefusedRecord } from '../kernels/index.js';
import { KIB, MIB } from '../options.js';
import { readPiece } from '../storage/index.js';
import { Source } from '../storage/read-ahead.js';
import type { Piece } from '../storage/store.js';
import { boundarySurvey } from './boundaries.js';
import { addCheckpoints, checkStreams } from './codecs.js';
import type { IndexedSplit, OpenExtent } from './extents.js';
import { type Input, openInputs } from './input.js';
import type { Proof, Rounds, Step, Tally, TaskContext } from './operation.js';
import type { JobWith } from './options.js';
import type { Transform } from './run/transform.js';
import { checkContigs, openSelector, planSelection, type Selection } from './selection.js';
import { cutIntoSplits, type InputSplit, splitSizeOf } from './splits.js';

/** How far past the header "the file's start" reaches, in stored bytes. */
const SAMPLE_SIZE = 512 * KIB;
/** One deflate block can hold a whole file, so the plain bytes have a limit too. */
const MOST_SAMPLED = 64 * MIB;

/** What every task of a scan needs. */
export interface Reading {
  inputs: Input[];
  options: ReadOptions;
  selection?: Selection;
  /** Set in a survey, which reads outlines instead of records. */
  outlines?: boolean;
  /** A user's module that stands between the reader and the consumer. */
  transform?: Transform;
}

export interface ReadingPlan {
  reading: Reading;
  splits: InputSplit[];
  /** By a survey that proved the splits' starts. */
  repairedSplits?: number;
}

export type Survey = (plan: ReadingPlan, rounds: Rounds, job: JobWith) => Promise<ReadingPlan>;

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

type ReaderContext = Pick<TaskContext, 'heap' | 'warn' | 'cached'>;

function kept(task: ReaderContext, piece: Piece): Promise<Buffer> {
  return task.cached(piece.url, () => readPiece(piece));
}

async function loadReader(format: InputFormat, outlines = false): Promise<Reader> {
  return outlines ? (await format.survey!()).reader : format.load();
}

export async function openSplit(
  task: ReaderContext,
  reading: Reading,
  split: InputSplit | IndexedSplit,
  wanted?: Wanted,
  sums?: Sums,
): Promise<SplitReader | undefined> {
  if ('indexed' in split) {
    const { kind, header } = reading.inputs[split.input]!;
    const open: OpenExtent = (extent, heap) => openSplit({ ...task, heap }, reading, { ...extent, input: split.input });
    const context = { kind, header: await kept(task, header), heap: task.heap };
    return (await import('./extents.js')).readExtents(split.indexed, split.from, open, context);
  }
  if (split.mates) {
    const { openPairs } = await task.cached('pairs', () => import('./pairs.js'));
    return openPairs(reading, split, task.heap, sums, (split, heap, sums) =>
      openSplit({ ...task, heap }, reading, split, wanted, sums),
    );
  }
  const { inputs, options, outlines } = reading;
  const input = inputs[split.input]!;
  const { object, codec, format, checkpoints } = input;
  const source = await task.cached(`source ${split.input}`, () => Source.open(object, options.lookAhead));
  const reader = await task.cached(format, () => loadReader(inputFormats[format]!, outlines));
  const warn: OpenFile['warn'] = (message, count) => task.warn(`${object.url}: ${message}`, count);
  const header = await kept(task, input.ownHeader ?? input.header);
  const file = { source, codec, decoding: { checkpoints, sums }, options, heap: task.heap, wanted, warn };
  const records = await reader.readSplit(file, header, split);
  if (!records || !input.samples) return records;
  const { keepSamples } = await import('../formats/variants/samples.js');
  return keepSamples(records, await kept(task, input.samples), task.heap);
}

/** Hands batches to `consume` until it returns true. Returns the number of records. */
async function drain(reader: SplitReader, consume: (batch: Batch) => Promise<boolean> | void): Promise<number> {
  let records = 0;
  try {
    for (let batch = await reader.next(); batch; batch = await reader.next()) {
      records += batch.count;
      if (await consume(batch)) break;
    }
  } catch (error) {
    throw error instanceof RefusedRecord ? reader.refuse(error.address, error.message) : error;
  }
  return records;
}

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
        return (await import('./run/transform.js')).transforming(context, reading.transform, consumer);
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

/** Rounds that tell splits what their own bytes cannot. Each takes the plan that those before it made. */
const SURVEYS: { applies(input: Input): boolean; load(): Promise<Survey> }[] = [
  { applies: ({ codec }) => codecNamed(codec).needsCheckpoints === true, load: async () => addCheckpoints },
  {
    applies: ({ format, isPaired }) => !isPaired && inputFormats[format]!.survey !== undefined,
    load: async () => (await import('./contexts.js')).addContexts,
  },
  { applies: ({ isPaired = false }) => isPaired, load: async () => (await import('./pairs.js')).pairUp },
];

export async function planReading(
  job: JobWith & ReadOptions & Pick<Reading, 'transform'>,
  rounds: Rounds,
): Promise<ReadingPlan> {
  const inputs = await openInputs(job.inputs, job, rounds);
  const totalSize = inputs.reduce((sum, { object }) => sum + object.size, 0);
  const splits = cutIntoSplits(inputs, splitSizeOf(job, totalSize, rounds.engine));
  const selection = await planSelection(job, inputs, rounds);
  const filtersBy = selection && inputs[0]!.kind === 'alignments' ? ['flag', 'mapq'] : [];
  const options = { ...job, needs: job.needs && [...job.needs, ...filtersBy] };
  let plan: ReadingPlan = { reading: { inputs, options, selection }, splits };
  for (const { applies, load } of SURVEYS) if (inputs.some(applies)) plan = await (await load())(plan, rounds, job);
  if (selection?.regions && job.index) plan = await (await import('./indexed.js')).throughIndexes(plan, rounds, job);
  // Set last, since a survey must see the records as they are.
  return { ...plan, reading: { ...plan.reading, transform: job.transform } };
}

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
  if (reading.selection) checkContigs(reading.selection, contigs, reading.inputs);
  const scanned = proof.pieces.flatMap(({ result }) => result?.taken ?? []);
  const records = scanned.reduce((sum, piece) => sum + piece.records, 0);
  const tally = { records, splits: splits.length, repairedSplits: repairedSplits + proof.repairedSplits };
  return { tally, results: scanned.map(({ result }) => result), proof };
}

/** Shows plan the records at the start of the first input. */
export async function sample(reading: Reading, inspect: (batch: Batch) => void, needs?: string[]): Promise<void> {
  using heap = new Heap();
  const { first, object } = reading.inputs[0]!;
  const split = { input: 0, start: 0, end: Math.min(object.size, first.block + SAMPLE_SIZE), from: first };
  const reader = await openSplit(
    { heap, warn: () => undefined, cached: (_key, load) => load() },
    { ...reading, options: { ...reading.options, needs } },
    split,
  );
  let sampled = 0;
  await drain(reader!, async (batch) => {
    inspect(batch);
    return (sampled += batch.end - batch.start) > MOST_SAMPLED;
  });
}
