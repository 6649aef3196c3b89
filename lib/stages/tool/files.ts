// The files that a command needs, in one folder of each worker's machine.
import fs from 'node:fs';
import path from 'node:path';
import { messageOf, SeqshardError, shownName } from '../../base/errors.js';
import { copyObject } from '../../storage/copy.js';
import { fileStore } from '../../storage/file.js';
import { localFolderOf, pin, storeFor } from '../../storage/index.js';
import type { Pinned } from '../../storage/store.js';
import { isOnStack } from './allowed.js';

export interface Staged {
  root: string;
  paths: string[];
}

/** The folder of this process's last job. A Lambda outlives its jobs, and nothing else clears its disk. */
let lastFolder: string | undefined;

function nameOf(url: string): string {
  return path.basename(shownName(url));
}

export function checkDistinctNames(urls: readonly string[]): void {
  const twin = urls.find((url, i) => urls.findIndex((other) => nameOf(other) === nameOf(url)) < i);
  if (twin) throw new SeqshardError('usage', 'another --file has this name, and all share one folder.', { file: twin });
}

export async function pinFiles(urls: readonly string[]): Promise<Pinned[]> {
  checkDistinctNames(urls);
  return Promise.all(urls.map(pin));
}

async function stageFile(file: Pinned, place: string): Promise<void> {
  if (fs.existsSync(place)) return;
  if ((await storeFor(file.url)) === fileStore) return fs.symlinkSync(path.resolve(file.url), place);
  await copyObject(file, place);
  fs.chmodSync(place, 0o755);
}

/** Fetches what is not there yet. A local file is only linked. */
export async function stageFiles(files: readonly Pinned[], work: string): Promise<Staged> {
  const folder = localFolderOf(work);
  const root = path.resolve(folder, 'files');
  const paths = files.map(({ url }) => path.join(root, nameOf(url)));
  try {
    if (isOnStack() && lastFolder && lastFolder !== folder) fs.rmSync(lastFolder, { recursive: true, force: true });
    lastFolder = folder;
    fs.mkdirSync(root, { recursive: true, mode: 0o700 });
    for (const [i, file] of files.entries()) await stageFile(file, paths[i]!);
  } catch (error) {
    if (error instanceof SeqshardError) throw error;
    throw new SeqshardError('storage', `the files cannot be staged (${messageOf(error)}).`, { cause: error });
  }
  return { root, paths };
}
