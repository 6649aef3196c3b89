// A copy of a remote reference on this machine, for reads that jump about in it.
import { type FileHandle, open, rm, statfs } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { uniqueName } from '../../base/names.js';
import { Source } from '../../storage/read-ahead.js';
import type { Pinned } from '../../storage/store.js';

/** A thread's next task is likely to want the same copy, so it outlasts its last use by this long. */
const KEPT_MS = 30_000;
const SHARE_OF_FREE_SPACE = 0.9;

interface Copy {
  file: Promise<FileHandle>;
  users: number;
  expiry?: NodeJS.Timeout;
}

const copies = new Map<string, Copy>();

/** The file has no name, so the system frees its space even if the process is killed. */
async function download(object: Pinned): Promise<FileHandle> {
  const name = path.join(tmpdir(), `seqshard-${uniqueName()}`);
  const file = await open(name, 'wx+');
  try {
    await rm(name);
    for await (const chunk of (await Source.open(object)).chunks(0, object.size)) await file.writeFile(chunk);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

async function hasRoomFor({ size }: Pinned): Promise<boolean> {
  const free = await statfs(tmpdir()).then(
    ({ bavail, bsize }) => bavail * bsize,
    () => 0,
  );
  return size <= SHARE_OF_FREE_SPACE * free;
}

/** Undefined if the temporary folder has no room. */
export async function localCopyOf(object: Pinned): Promise<(Disposable & { source: Source }) | undefined> {
  const key = JSON.stringify(object);
  if (!copies.has(key) && !(await hasRoomFor(object))) return undefined;
  const copy = copies.get(key) ?? { file: download(object), users: 0 };
  copies.set(key, copy);
  clearTimeout(copy.expiry);
  copy.users++;
  const file = await copy.file.catch((error: unknown) => {
    copies.delete(key);
    throw error;
  });
  function expire(): void {
    copies.delete(key);
    void file.close();
  }
  return {
    source: Source.ofFile(file, object),
    [Symbol.dispose]() {
      if (--copy.users === 0) copy.expiry = setTimeout(expire, KEPT_MS).unref();
    },
  };
}
