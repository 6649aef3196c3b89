// What commands keep on the disk of each worker's machine.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { messageOf, SeqshardError } from '../../base/errors.js';
import { localFolderOf } from '../../storage/index.js';
import { isOnStack } from './allowed.js';

/** What this process last used the disk for. */
let lastUse: string | undefined;

const folderOnStack = (): string => path.join(tmpdir(), 'seqshard-tool');

export function folderOfJob(work: string): string {
  return isOnStack() ? folderOnStack() : path.resolve(localFolderOf(work));
}

/**
 * A Lambda's disk outlives its jobs, and even its process after a timeout or a crash. So on a stack all jobs use
 * one folder, which a process empties whenever it turns to another use.
 */
export function clearDiskFor(use: string): void {
  if (isOnStack() && use !== lastUse) remove(folderOnStack());
  lastUse = use;
}

function remove(folder: string): void {
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

export async function onDisk<Value>(failure: string, action: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof SeqshardError) throw error;
    throw new SeqshardError('storage', `${failure} (${messageOf(error)}).`, { cause: error });
  }
}

/** The folders of one run of a command. */
export class Scratch {
  /** Its working folder. */
  readonly written: string;
  /** For what nobody wants to keep. */
  readonly temporary: string;
  /** A file for all of its stderr. */
  readonly stderr: string;
  private readonly root: string;

  constructor(work: string) {
    const parent = folderOfJob(work);
    fs.mkdirSync(parent, { recursive: true, mode: 0o700 });
    this.root = fs.mkdtempSync(path.join(parent, 'run-'));
    this.written = path.join(this.root, 'written');
    this.temporary = path.join(this.root, 'tmp');
    this.stderr = path.join(this.root, 'stderr');
    for (const folder of [this.written, this.temporary]) fs.mkdirSync(folder);
    fs.writeFileSync(this.stderr, '');
  }

  [Symbol.dispose](): void {
    remove(this.root);
  }
}
