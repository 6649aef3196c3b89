// A dataset is a folder of Parquet files. Athena, Spark and pyarrow pass over names that start with `_`.
//
//   _claim.json                          the run that owns the folder, written first
//   [KEY=CONTIG/]part-NUMBER-RUN-seqshard.parquet
//   _manifest.json                       written last
import pMap from 'p-map';
import * as v from 'valibot';
import { SeqshardError } from '../../base/errors.js';
import { asFolder } from '../../base/names.js';
import { grouped } from '../../base/numbers.js';
import { MANIFEST } from '../../formats/dataset-header.js';
import { storeFor } from '../../storage/index.js';

export { MANIFEST };
export const CLAIM = '_claim.json';
/** A stack may delete a dataset's files, and a policy can tell those from Spark's only by their names. */
export const FILE_ENDING = '-seqshard.parquet';
/** Hive's name for the partition of null. */
const NO_CONTIG = '__HIVE_DEFAULT_PARTITION__';

const manifestSchema = v.object({
  /** 2 if it has `header`, since a release that knows only 1 would take the files' headers for whole. */
  version: v.picklist([1, 2]),
  /** The whole header, where the files' own are narrowed. See formats/dataset-header.ts. */
  header: v.optional(v.string()),
  /** The name before `=` in its folders. */
  partitionKey: v.optional(v.pipe(v.string(), v.regex(/^\w+$/))),
  /** Whether its files, one after another, have the records in the order of the job's input. */
  keepsOrder: v.boolean(),
  files: v.pipe(
    v.array(
      v.object({
        path: v.pipe(v.string(), v.regex(/^(\w+=([^/\\%]|%[0-7][0-9A-F])+\/)?[\w-]+\.parquet$/)),
        size: v.number(),
      }),
    ),
    v.nonEmpty(),
  ),
});

export type Manifest = v.InferOutput<typeof manifestSchema>;

export interface Dataset extends Pick<Manifest, 'partitionKey' | 'keepsOrder'> {
  /** It ends with a slash. */
  folder: string;
}

/** As in Hive, only ASCII is escaped. A name that readers would take for null gets its first letter escaped. */
export function partitionFolder(key: string, contig: string | null): string {
  const unsafe = /[^\w.\x80-\uffff-]|^(?=(null|__HIVE_DEFAULT_PARTITION__)$)./gi;
  const escape = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return `${key}=${contig ? contig.replace(unsafe, escape) : NO_CONTIG}/`;
}

/** The folders that some of a dataset's files lie in, each with its contig. */
export function partitionsOf({ folder }: Dataset, files: readonly string[]): { path: string; value: string }[] {
  const paths = new Set(files.map((url) => url.slice(folder.length).replace(/[^/]*$/, '')));
  return [...paths].map((path) => ({ path, value: decodeURIComponent(path.slice(path.indexOf('=') + 1, -1)) }));
}

async function readManifest(folder: string): Promise<Manifest> {
  const bytes = await (await storeFor(folder)).get(folder + MANIFEST);
  if (!bytes) {
    const message = `this is a folder without a ${MANIFEST}, so it is no finished dataset. Name its files, or give a pattern.`;
    throw new SeqshardError('bad-input', message, { file: folder });
  }
  try {
    return v.parse(manifestSchema, JSON.parse(new TextDecoder().decode(bytes)));
  } catch {
    throw new SeqshardError('bad-input', 'it is damaged, or needs a later seqshard.', { file: folder + MANIFEST });
  }
}

/** The files of a finished dataset, in order. */
export async function openDataset(url: string): Promise<{ dataset: Dataset; files: string[] }> {
  const folder = asFolder(url);
  const { files, partitionKey, keepsOrder } = await readManifest(folder);
  const store = await storeFor(folder);
  const checked = async ({ path, size }: Manifest['files'][number]): Promise<string> => {
    const found = await store.pin(folder + path);
    if (found.size === size) return found.url;
    const message = `it has ${grouped(found.size)} bytes, but the dataset's manifest says ${grouped(size)}.`;
    throw new SeqshardError('bad-input', message, { file: found.url });
  };
  return { dataset: { folder, partitionKey, keepsOrder }, files: await pMap(files, checked, { concurrency: 32 }) };
}

/** Undefined if the folder is no dataset. */
export async function firstFileOf(url: string): Promise<string | undefined> {
  const folder = asFolder(url);
  const isDataset = await (await storeFor(folder)).get(folder + MANIFEST);
  return isDataset && folder + (await readManifest(folder)).files[0]!.path;
}
