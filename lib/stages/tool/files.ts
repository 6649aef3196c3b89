// The files that a command needs, in one folder of each worker's machine.
import fs from 'node:fs';
import path from 'node:path';
import pMap from 'p-map';
import { isNew, sum } from '../../base/collections.js';
import { SeqshardError, shownName } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { MIB } from '../../base/sizes.js';
import { copyObject } from '../../storage/copy.js';
import { fileStore } from '../../storage/file.js';
import { pin, storeFor } from '../../storage/index.js';
import { expandGlob } from '../../storage/listing.js';
import type { Pinned } from '../../storage/store.js';
import { DISK_MEBIBYTES } from './allowed.js';
import { clearDiskFor, folderOfJob, onDisk } from './disk.js';

/** For each `--file`, the file that it names or all that it matches. */
export type ToolFiles = Pinned[][];

export interface Staged {
  root: string;
  /** For each `--file`, that of its first file. */
  paths: string[];
}

function nameOf(url: string): string {
  return path.basename(shownName(url));
}

export function checkDistinctNames(urls: readonly string[]): void {
  const names = new Set<string>();
  const twin = urls.find((url) => !isNew(names, nameOf(url)));
  if (twin) throw new SeqshardError('usage', 'another --file has this name, and all share one folder.', { file: twin });
}

/** Otherwise every task would download for minutes, and then fail. */
function checkRoom(files: readonly Pinned[]): void {
  const room = Number(process.env[DISK_MEBIBYTES] ?? Infinity);
  const needed = Math.ceil(sum(files, ({ size }) => size) / MIB);
  if (needed < room) return;
  const message = `the command's files take ${grouped(needed)} MiB, and a Lambda's disk has ${grouped(room)} in all. Raise the construct's disk.`;
  throw new SeqshardError('too-large', message);
}

export async function pinFiles(patterns: readonly string[]): Promise<ToolFiles> {
  // By name, since a stack's client uploads the matches of a pattern without their folders.
  const byName = (a: string, b: string): number => (nameOf(a) < nameOf(b) ? -1 : 1);
  const matches = await pMap(patterns, async (pattern) => (await expandGlob(pattern)).sort(byName), {
    concurrency: 16,
  });
  checkDistinctNames(matches.flat());
  const files = await pMap(matches, (urls) => pMap(urls, pin, { concurrency: 16 }), { concurrency: 16 });
  checkRoom(files.flat());
  return files;
}

async function stageFile(file: Pinned, place: string): Promise<void> {
  if (fs.existsSync(place)) return;
  if ((await storeFor(file.url)) === fileStore) return fs.symlinkSync(path.resolve(file.url), place);
  await copyObject(file, place);
  fs.chmodSync(place, 0o755);
}

/** Fetches what is not there yet. A local file is only linked. */
export function stageFiles(files: ToolFiles, work: string): Promise<Staged> {
  return onDisk('the files cannot be staged', async () => {
    clearDiskFor(JSON.stringify([work, files]));
    const root = path.join(folderOfJob(work), 'files');
    const placeOf = ({ url }: Pinned): string => path.join(root, nameOf(url));
    fs.mkdirSync(root, { recursive: true, mode: 0o700 });
    for (const file of files.flat()) await stageFile(file, placeOf(file));
    return { root, paths: files.map(([first]) => placeOf(first!)) };
  });
}
