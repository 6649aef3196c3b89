// Converting into a dataset: from the splits' parts to the files that reduce publishes.
import pMap from 'p-map';
import { sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import { grouped } from '../../base/numbers.js';
import type { Part } from '../../formats/format.js';
import type { NamedContigs } from '../../genome/regions/spans.js';
import { coordinatesOf, kinds } from '../../kinds/index.js';
import { safeNames } from '../../parquet/schema.js';
import type { Destination, Writing } from '../outputs.js';
import { scan } from '../read/scan.js';
import type { Records } from '../records.js';
import type { Rounds, Tally } from '../rounds.js';
import { readJson } from '../work-files.js';
import { previewOf, writeStep } from '../write/files.js';
import { finishParts } from '../write/finish.js';
import { loadWriter, outputOf, prepareWriting, targetOf } from '../write/writing.js';
import { intoFiles } from './files.js';
import { FILE_ENDING, partitionFolder } from './manifest.js';
import { type ContigPart, partitionStep } from './partition.js';

/** Plan and reduce hold them all in memory. */
const MOST_PARTS = 250_000;
/** Up to here, a copy of the whole header in each file costs little, and lets the file be moved without a loss. */
const MOST_COPIED_CONTIGS = 100;

type FolderPart = Part & Partial<NamedContigs>;

interface DatasetParts {
  tally: Tally;
  /** The parts of each folder inside the dataset's. */
  folders: Map<string, FolderPart[]>;
  keepsOrder: boolean;
  partitionKey?: string;
  narrowsHeaders?: boolean;
}

async function writeInOrder(records: Records, writing: Writing, rounds: Rounds): Promise<DatasetParts> {
  const { tally, results } = await scan(rounds, writeStep, records, [writing]);
  return { tally, folders: new Map([['', results.flat()]]), keepsOrder: true };
}

async function writeByContig(records: Records, writing: Writing, rounds: Rounds): Promise<DatasetParts> {
  const { url: file, setup } = writing;
  const { kind } = records;
  if (!kinds[kind].coordinates)
    throw new SeqshardError('usage', `${kind} lie on no contigs, so --partition-by does not apply.`);
  const { tally, results } = await scan(rounds, partitionStep, records, writing);
  const total = sum(results, ({ count }) => count);
  if (total > MOST_PARTS) {
    const message = `the contigs fall into ${grouped(total)} pieces, and the limit is ${grouped(MOST_PARTS)}. Add --sort, or leave out --partition-by.`;
    throw new SeqshardError('too-large', message, { file });
  }

  const target = await targetOf(writing);
  const columns = (await loadWriter(writing)).table!(target, setup).fields.map(({ name }) => name);
  const partitionKey = safeNames(['contig'], columns)[0]!;
  const lists = await pMap(results, ({ list }) => readJson<ContigPart[]>(list), {
    concurrency: 32,
  });
  const folders = new Map<string, FolderPart[]>();
  let keepsOrder = results.every((result) => result.keepsOrder);
  let last: string | undefined;
  for (const part of lists.flat()) {
    const folder = partitionFolder(partitionKey, part.contig);
    if (!folders.has(folder)) folders.set(folder, []);
    else if (folder !== last) keepsOrder = false;
    folders.get(folder)!.push(part);
    last = folder;
  }
  if (folders.size === 0) folders.set(partitionFolder(partitionKey, null), []);
  const narrowsHeaders = (await coordinatesOf(kind)).contigs(target.header).length > MOST_COPIED_CONTIGS;
  return { tally, folders, keepsOrder, partitionKey, narrowsHeaders };
}

function contigsOf(parts: readonly FolderPart[]): NamedContigs {
  return { contig: parts[0]?.contig ?? null, mates: [...new Set(parts.flatMap(({ mates = [] }) => mates))] };
}

export async function writeDataset(
  rounds: Rounds,
  records: Records,
  { files: [destination], options, dataset }: Destination,
): Promise<{ tally: Tally; files: number }> {
  const { kind, header } = records;
  const folder = destination!.url;
  // A writer checks the preview's size against the limits of one file. A dataset starts a new file before those.
  const preview = { ...previewOf(records), parts: 1, inputSize: 0 };
  const writing = await prepareWriting(rounds, { ...destination!, kind, header, options }, preview);
  const writeParts = dataset!.partitionBy ? writeByContig : writeInOrder;
  const { tally, folders, narrowsHeaders, ...layout } = await writeParts(records, writing, rounds);
  const run = await rounds.once('run', () => Promise.resolve(uniqueName()));
  // The rows of a long sequence are read together, so no file may end among them.
  const deal = writing.kind === 'sequences' ? (parts: FolderPart[]): FolderPart[][] => [parts] : intoFiles;
  const files = [...folders].flatMap(([path, parts]) => deal(parts).map((parts) => ({ path, parts })));
  const outputs = files.map(({ path, parts }, i) => ({
    ...outputOf(
      writing,
      parts.map(({ data, notes, records, given }) => ({ data, notes, records, given })),
    ),
    url: `${folder}${path}part-${String(i).padStart(5, '0')}-${run}${FILE_ENDING}`,
  }));
  const contigs = narrowsHeaders ? files.map(({ parts }) => contigsOf(parts)) : undefined;
  const { outputs: finished, ...figures } = await finishParts(rounds, outputs);
  rounds.publish({ folder, run, files: finished, contigs, ...layout });
  return { tally: { ...tally, ...figures }, files: files.length };
}
