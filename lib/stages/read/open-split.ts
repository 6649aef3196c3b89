// From a split to the batches that its file holds there.
import { SeqshardError } from '../../base/errors.js';
import { KIB, MIB } from '../../base/sizes.js';
import type { Sums } from '../../codecs/checksums.js';
import type { Format, OpenFile, Reader, SplitReader, Wanted } from '../../formats/format.js';
import { formats } from '../../formats/index.js';
import { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kinds } from '../../kinds/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { InputFile, InputSplit, Reading } from '../records.js';
import type { TaskContext } from '../rounds.js';
import { kept, readJson } from '../work-files.js';
import { drain } from './batches.js';
import type { OpenExtent } from './selection/extents.js';
import type { OpenRange } from './whole-names.js';

/** How far past the header "the file's start" reaches, in stored bytes. */
const SAMPLE_SIZE = 512 * KIB;
/** One deflate block can hold a whole file, so the plain bytes have a limit too. */
const MOST_SAMPLED = 64 * MIB;

export type ReaderContext = Pick<TaskContext, 'arena' | 'warn' | 'cached'>;

/** For a look at some records in plan. The scan that reads them later gives their warnings. */
export function peekingContext(arena: Arena): ReaderContext {
  return { arena, warn: () => undefined, cached: (_key, load) => load() };
}

export function sourceOf(task: ReaderContext, { inputs, options }: Reading, input = 0): Promise<Source> {
  const { object } = inputs[input]!;
  return task.cached(`source ${object.url}`, () => Source.open(object, options.lookAhead));
}

/** Loads what a task was not told of a split's input, and of that of its mates. */
export async function readingFor(task: ReaderContext, reading: Reading, split: InputSplit): Promise<Reading> {
  if (!split.described) return reading;
  const inputs: InputFile[] = [];
  for (const { input, described } of [split, split.mates?.[0]?.split ?? split])
    inputs[input] = await task.cached(`input ${described!.url} ${input}`, () => readJson<InputFile>(described!));
  return { ...reading, inputs };
}

async function loadReader({ reader }: Format, outlines = false): Promise<Reader> {
  return outlines ? (await reader!.survey!()).reader : reader!.load();
}

async function openRange(
  task: ReaderContext,
  reading: Reading,
  split: InputSplit,
  wanted?: Wanted,
  sums?: Sums,
): Promise<SplitReader | undefined> {
  const { inputs, options, outlines } = reading;
  const input = inputs[split.input]!;
  const { object, codec, format, checkpoints } = input;
  const source = await sourceOf(task, reading, split.input);
  const reader = await task.cached(format, () => loadReader(formats[format]!, outlines));
  const warn: OpenFile['warn'] = (message, count) => task.warn(`${object.url}: ${message}`, count);
  const header = await kept(task, input.ownHeader ?? input.header);
  const file = { source, codec, decoding: { checkpoints, sums }, options, arena: task.arena, wanted, warn };
  const records = await reader.readSplit(file, header, split, input.directory && (await kept(task, input.directory)));
  if (!records || !input.samples) return records;
  return (await import('./selection/samples.js')).keepSamples(records, await kept(task, input.samples), task.arena);
}

/** Undefined if no record seems to start in the split. `sums` gets the checksums of what is decoded. */
export async function openSplit(
  task: ReaderContext,
  reading: Reading,
  split: InputSplit,
  wanted?: Wanted,
  sums?: Sums,
): Promise<SplitReader | undefined> {
  const { input } = split;
  const { kind, header, first, object } = reading.inputs[input]!;
  if (split.partition) return (await import('../shuffle/merge.js')).openPartition(split, object.url, task.arena);
  if (split.indexed) {
    const open: OpenExtent = (extent, arena) => openSplit({ ...task, arena }, reading, { ...extent, input });
    const context = { kind, header: await kept(task, header), arena: task.arena };
    return (await import('./selection/extents.js')).readExtents(split.indexed, split.from, open, context);
  }
  if (split.mates) {
    const { openPairs } = await task.cached('pairs', () => import('./pairs/open.js'));
    const warn = split.hasWarned ? (): void => undefined : task.warn;
    return openPairs(reading, split, task.arena, sums, (split, arena, sums) =>
      openRange({ ...task, arena, warn }, reading, split, wanted, sums),
    );
  }
  const reader = await openRange(task, reading, split, wanted, sums);
  if (!reader || !reading.wholeNames) return reader;
  // Warnings are dropped here, since the next split reads the same records and gives them.
  const openAfter: OpenRange = (range, arena) =>
    openRange({ ...task, arena, warn: () => undefined }, reading, { ...range, input }, wanted);
  const walk = split.walk ?? { from: first, end: object.size };
  const { withWholeNames } = await import('./whole-names.js');
  return withWholeNames(reader, { ...split, walk }, await kinds[kind].names!(), openAfter, task);
}

/** Shows plan the records at the start of the first input, as the file has them. */
export async function sample(
  { inputs, options }: Pick<Reading, 'inputs' | 'options'>,
  inspect: (batch: Batch) => void,
  needs?: readonly string[],
): Promise<void> {
  using arena = new Arena();
  const { first, object } = inputs[0]!;
  const split = { input: 0, start: 0, end: Math.min(object.size, first.block + SAMPLE_SIZE), from: first };
  const reader = await openRange(peekingContext(arena), { inputs, options: { ...options, needs }, works: [] }, split);
  let sampled = 0;
  await drain(reader!, async (batch) => {
    inspect(batch);
    return (sampled += batch.end - batch.start) > MOST_SAMPLED;
  });
}

/** As `sample`, but false at a record that is refused. The scan will refuse it too, unless the job does not read it. */
export async function trySample(...look: Parameters<typeof sample>): Promise<boolean> {
  try {
    await sample(...look);
    return true;
  } catch (error) {
    if (error instanceof SeqshardError && ['bad-input', 'too-large'].includes(error.code)) return false;
    throw error;
  }
}
