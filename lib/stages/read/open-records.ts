// From a split to its records as a consumer gets them: read, and put through the listed work.
import pMap from 'p-map';
import { Sums } from '../../codecs/checksums.js';
import { codecNamed } from '../../codecs/index.js';
import type { SplitReader, Wanted } from '../../formats/format.js';
import type { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import type { InputSplit, OpenWork, Reading, ScanContext } from '../records.js';
import type { TaskContext } from '../rounds.js';
import { kept } from '../work-files.js';
import { loadWork } from '../works.js';
import { through } from './batches.js';
import { openSplit, readingFor } from './open-split.js';

export interface OpenRecords {
  reader: SplitReader;
  /** For the consumer. */
  context: ScanContext;
  sums: Sums;
  /** How many records the job has taken so far. */
  count(): number;
  /** The figures of each listed work. */
  close(): Promise<unknown[]>;
}

async function openSource(
  context: ScanContext,
  reading: Reading,
  wanted: Wanted | undefined,
  sums: Sums,
): Promise<SplitReader | undefined> {
  const { split } = context;
  // Warnings are dropped here, since a survey has read the same records and given them.
  const openUpstream = async (source: InputSplit, arena: Arena): Promise<SplitReader | undefined> =>
    (await openRecords({ ...context, arena, warn: () => undefined }, reading.upstream!, source))?.reader;
  if (split.mergedBy) return (await import('../arrange/input-runs.js')).openMergedInputs(context, openUpstream);
  if (!split.region) return openSplit(context, reading, split, wanted, sums);
  // A source with a number is a split of the records that were cut, even if it is a partition of an earlier shuffle.
  return (await import('../regions/reader.js')).openRegion(context, split, (source, arena) =>
    source.number === undefined ? openSplit({ ...context, arena }, reading, source) : openUpstream(source, arena),
  );
}

/** Undefined if no record seems to start in the split. */
export async function openRecords(
  task: TaskContext,
  told: Reading,
  split: InputSplit,
): Promise<OpenRecords | undefined> {
  const reading = await readingFor(task, told, split);
  const input = reading.inputs[split.input]!;
  /** The reader that each work takes its batches from, and last the consumer's. */
  const readers: SplitReader[] = [];
  const contextAt = async (index: number): Promise<ScanContext> => {
    const header = reading.works.slice(0, index).findLast((work) => work.header)?.header ?? input.header;
    const positionOf: ScanContext['positionOf'] = (address) => readers[index]!.refuse(address, '').position;
    return { ...task, input, split, kind: input.kind, header: await kept(task, header), positionOf };
  };

  const works: OpenWork<unknown>[] = [];
  /** The job's records are counted before the work of this index, which is after the last one that chooses. */
  let chosenAt = 0;
  for (const { name, settings } of reading.works) {
    const work = await task.cached(`work ${name}`, () => loadWork(name));
    works.push(await work.open(await contextAt(works.length), settings));
    if (work.chooses) chosenAt = works.length;
  }
  const sums = new Sums(codecNamed(input.codec).checksum, input.object.url);
  const needs = reading.options.needs?.concat(works.flatMap((work) => work.needs ?? []));
  const source = { ...reading, options: { ...reading.options, needs } };
  let reader = await openSource(await contextAt(0), source, works[0]?.wanted, sums);
  if (!reader) return undefined;

  let count = 0;
  function countIn(batch: Batch): Batch {
    count += batch.count;
    return batch;
  }
  for (let index = 0; index <= works.length; index++) {
    if (index === chosenAt) reader = through(reader, { apply: countIn });
    readers.push(reader);
    reader = through(reader, works[index] ?? {});
  }
  return {
    reader,
    context: await contextAt(works.length),
    sums,
    count: () => count,
    close: () => pMap(works, (work) => work.close?.(), { concurrency: 1 }),
  };
}
