// From a split to the batches of its records.
import { Sums } from '../../codecs/checksums.js';
import type { Batch, InputFormat, OpenFile, Reader, SplitReader, Wanted } from '../../formats/format.js';
import { inputFormats } from '../../formats/index.js';
import type { ReadOptions } from '../../formats/options.js';
import { Heap } from '../../kernels/heap.js';
import { RefusedRecord } from '../../kernels/index.js';
import { KIB, MIB } from '../../base/options.js';
import { readPiece } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Piece } from '../../storage/store.js';
import type { TaskContext } from '../rounds.js';
import type { Transform } from '../module/transform.js';
import type { IndexedSplit, OpenExtent } from './extents.js';
import type { Input } from './input.js';
import type { Selection } from './selection.js';
import type { InputSplit } from './splits.js';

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

type ReaderContext = Pick<TaskContext, 'heap' | 'warn' | 'cached'>;

export function kept(task: ReaderContext, piece: Piece): Promise<Buffer> {
  return task.cached(piece.url, () => readPiece(piece));
}

export function sourceOf(task: ReaderContext, { inputs, options }: Reading, input = 0): Promise<Source> {
  return task.cached(`source ${input}`, () => Source.open(inputs[input]!.object, options.lookAhead));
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
    const { openPairs } = await task.cached('pairs', () => import('./pairs/survey.js'));
    return openPairs(reading, split, task.heap, sums, (split, heap, sums) =>
      openSplit({ ...task, heap }, reading, split, wanted, sums),
    );
  }
  const { inputs, options, outlines } = reading;
  const input = inputs[split.input]!;
  const { object, codec, format, checkpoints } = input;
  const source = await sourceOf(task, reading, split.input);
  const reader = await task.cached(format, () => loadReader(inputFormats[format]!, outlines));
  const warn: OpenFile['warn'] = (message, count) => task.warn(`${object.url}: ${message}`, count);
  const header = await kept(task, input.ownHeader ?? input.header);
  const file = { source, codec, decoding: { checkpoints, sums }, options, heap: task.heap, wanted, warn };
  const records = await reader.readSplit(file, header, split);
  if (!records || !input.samples) return records;
  const { keepSamples } = await import('./samples.js');
  return keepSamples(records, await kept(task, input.samples), task.heap);
}

/** Hands batches to `consume` until it returns true. Returns the number of records. */
export async function drain(reader: SplitReader, consume: (batch: Batch) => Promise<boolean> | void): Promise<number> {
  let records = 0;
  try {
    for (let batch = await reader.next(); batch; batch = await reader.next()) {
      records += batch.count;
      if (await consume(batch)) break;
    }
  } catch (error) {
    if (!(error instanceof RefusedRecord)) throw error;
    throw Object.assign(reader.refuse(error.address, error.message), { code: error.code });
  }
  return records;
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
