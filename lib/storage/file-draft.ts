import * as fs from 'node:fs';
import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { uniqueName } from '../base/names.js';
import { attempt, codeOf } from './attempt.js';
import { Draft, type DraftOptions } from './draft.js';
import { placeOf } from './file-place.js';

const PERMISSIONS = 0o777;
const UNCHANGED = -1;

/** A hidden name in the same folder, since only a rename within one file system is atomic. */
export function draftNameFor(target: string): string {
  return path.join(path.dirname(target), `.seqshard-${uniqueName()}`);
}

/** Creates a file that is to take the place of `old`, and is at no time open to more users than that. */
function createLike(name: string, old?: fs.Stats): number {
  const fd = fs.openSync(name, 'wx', old && 0o600);
  if (!old) return fd;
  const changes = [
    () => fs.fchownSync(fd, UNCHANGED, old.gid),
    () => fs.fchmodSync(fd, old.mode & PERMISSIONS),
    () => fs.fchownSync(fd, old.uid, UNCHANGED),
  ];
  for (const change of changes) {
    try {
      change();
    } catch {
      // Only root may give a file away, and some file systems have neither owners nor modes.
    }
  }
  return fd;
}

/** Writes to a descriptor at once. */
class DirectDraft extends Draft {
  constructor(
    protected readonly url: string,
    private readonly fd: number,
    private mustClose: boolean,
  ) {
    super();
  }

  async write(bytes: Uint8Array): Promise<void> {
    let written = 0;
    const writeWhatFits = (): boolean => {
      try {
        while (written < bytes.length) written += fs.writeSync(this.fd, bytes, written);
      } catch (error) {
        // An inherited pipe may be non-blocking, and full.
        if (codeOf(error) !== 'EAGAIN') throw error;
      }
      return written === bytes.length;
    };
    while (!(await attempt(this.url, writeWhatFits))) await sleep(1);
  }

  override prepare(): Promise<void> {
    const { mustClose } = this;
    this.mustClose = false;
    return attempt(this.url, () => void (mustClose && fs.closeSync(this.fd)));
  }

  override commit(): Promise<void> {
    return this.prepare();
  }

  override discard(): Promise<void> {
    return this.prepare().catch(() => undefined);
  }
}

/** Writes to a hidden file, which a commit renames. */
class FileDraft extends DirectDraft {
  constructor(
    url: string,
    private readonly name: string,
    override readonly target: string,
    old?: fs.Stats,
  ) {
    super(url, createLike(name, old), true);
  }

  override async commit(): Promise<void> {
    await super.commit();
    await attempt(this.url, () => fs.renameSync(this.name, this.target));
  }

  override async discard(): Promise<void> {
    await super.discard();
    await attempt(this.url, () => fs.rmSync(this.name, { force: true }));
  }
}

/** Stdout goes through Node's stream, which keeps it in order with what else is printed and reports a closed pipe. */
export class StdoutDraft extends Draft {
  write(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) =>
      process.stdout.write(bytes, (error) => (error ? reject(error) : resolve())),
    );
  }
}

export async function openFileDraft(url: string, options: DraftOptions = {}): Promise<Draft> {
  const { workFile = false, makesFolders = workFile, onCreate } = options;
  if (makesFolders) await attempt(url, () => fs.mkdirSync(path.dirname(url), { recursive: true }));
  const place = await attempt(url, () => placeOf(url));
  if (place.kind === 'descriptor') return place.fd === 1 ? new StdoutDraft() : new DirectDraft(url, place.fd, false);
  if (place.kind === 'device') return attempt(url, () => new DirectDraft(url, fs.openSync(place.target, 'a'), true));
  const name = draftNameFor(place.target);
  await onCreate?.(name);
  return attempt(url, () => new FileDraft(url, name, place.target, place.old));
}
