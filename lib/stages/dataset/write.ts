// Converting into a dataset: from the splits' parts to the files that reduce publishes.
import pMap from 'p-map';
import { grouped, SeqshardError } from '../../base/errors.js';
import type { Part } from '../../formats/format.js';
import { kinds } from '../../formats/index.js';
import type { NamedContigs } from '../../formats/parquet/partition-header.js';
import { coordinatesOf } from '../../genome/regions/spans.js';
import { safeNames } from '../../parquet/schema.js';
import { readPiece } from '../../storage/index.js';
import { uniqueName } from '../../storage/part-file.js';
import { writeStep } from '../../operations/convert.js';
import type { Outcome, Rounds, Tally } from '../rounds.js';
import type { convertOptions, JobWith } from '../../operations/options.js';
import type { ReadingPlan } from '../read/read.js';
import { scan } from '../read/scan.js';
import { loadWriter, outputOf, targetOf, type Writing } from '../write/writing.js';
import { intoFiles } from './files.js';
import { partitionFolder } from './manifest.js';
import { type ContigPart, partitionStep } from './partition.js';
import { checkVacant } from './publish.js';

type ConvertJob = JobWith<typeof convertOptions>;

/** Plan and reduce hold them all in memory. */
const MOST_PARTS = 250_000;
/** Up to here, a copy of the whole header in each file costs little, and lets the file be moved without a loss. */
const MOST_COPIED_CONTIGS = 100;

type FolderPart = Part & Partial<NamedContigs>;

interface Written {
  tally: Tally;
  /** The parts of each folder inside the dataset's. */
  folders: Map<string, FolderPart[]>;
  keepsOrder: boolean;
  partitionKey?: string;
  narrowsHeaders?: boolean;
}

/** Refuses, before any work is done, a dataset that cannot be written. */
export async function checkDataset({ output, format, mateOutput }: ConvertJob, rounds: Rounds): Promise<void> {
  const refusal = (message: string): SeqshardError => new SeqshardError('usage', message, { file: output });
  if (format && format !== 'parquet') throw refusal(`a dataset is Parquet. For ${format}, name a file.`);
  if (mateOutput) throw refusal('a dataset has a row for each pair, so --mate-output does not apply.');
  await rounds.once('vacant', () => checkVacant(output));
}

async function writeInOrder(plan: ReadingPlan, writing: Writing, rounds: Rounds): Promise<Written> {
  const { tally, results } = await scan(rounds, writeStep, plan, writing);
  return { tally, folders: new Map([['', results]]), keepsOrder: true };
}

async function writeByContig(plan: ReadingPlan, writing: Writing, rounds: Rounds): Promise<Written> {
  const { url: file, kind, format, setup } = writing;
  if (!kinds[kind].coordinates)
    throw new SeqshardError('usage', `${kind} lie on no contigs, so --partition-by does not apply.`);
  const { tally, results } = await scan(rounds, partitionStep, plan, writing);
  const total = results.reduce((sum, { count }) => sum + count, 0);
  if (total > MOST_PARTS) {
    const message = `the contigs fall into ${grouped(total)} pieces, and the limit is ${grouped(MOST_PARTS)}. Sort the input, or leave out --partition-by.`;
    throw new SeqshardError('too-large', message, { file });
  }

  const target = await targetOf(writing);
  const columns = (await loadWriter(format, kind)).fields!(target, setup).map(({ name }) => name);
  const partitionKey = safeNames(['contig'], columns)[0]!;
  const lists = await pMap(results, async ({ list }) => JSON.parse(String(await readPiece(list))) as ContigPart[], {
    concurrency: 32,
  });
  const folders = new Map<string, FolderPart[]>();
  let keepsOrder = results.every((result) => result.keepsOrder);
  let last: string | undefined;
  for (const part of lists.flat()) {
    const folder = partitionFolder(partitionKey, part.contig);
    if (!folders.has(folder)) folders.set(folder, []);
    else if (folder !== last) keepsOrder = false;
    folders.get((last = folder))!.push(part);
  }
  if (folders.size === 0) folders.set(partitionFolder(partitionKey, null), []);
  const narrowsHeaders = (await coordinatesOf(kind)).contigs(target.header).length > MOST_COPIED_CONTIGS;
  return { tally, folders, keepsOrder, partitionKey, narrowsHeaders };
}

function contigsOf(parts: readonly FolderPart[]): NamedContigs {
  return { contig: parts[0]?.contig ?? null, mates: [...new Set(parts.flatMap(({ mates = [] }) => mates))] };
}

export async function writeDataset(
  { output: folder, partitionBy }: ConvertJob,
  plan: ReadingPlan,
  writing: Writing,
  rounds: Rounds,
): Promise<Outcome<{ output: string; files: number }>> {
  const { tally, folders, narrowsHeaders, ...layout } = await (partitionBy ? writeByContig : writeInOrder)(
    plan,
    writing,
    rounds,
  );
  const run = await rounds.once('run', () => Promise.resolve(uniqueName()));
  // The rows of a long sequence are read together, so no file may end among them.
  const deal = writing.kind === 'sequences' ? (parts: FolderPart[]): FolderPart[][] => [parts] : intoFiles;
  const files = [...folders].flatMap(([path, parts]) => deal(parts).map((parts) => ({ path, parts })));
  const outputs = files.map(({ path, parts }, i) => ({
    ...outputOf(
      writing,
      parts.map(({ data, notes }) => ({ data, notes })),
    ),
    url: `${folder}${path}part-${String(i).padStart(5, '0')}-${run}.parquet`,
    isInDataset: true,
  }));
  const contigs = narrowsHeaders ? files.map(({ parts }) => contigsOf(parts)) : undefined;
  const dataset = { folder, run, contigs, ...layout };
  return { ...tally, result: { output: folder, files: files.length }, outputs, dataset };
}
