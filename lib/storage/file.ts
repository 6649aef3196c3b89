import * as fs from 'node:fs';
import * as path from 'node:path';
import { SeqshardError } from '../base/errors.js';
import { KIB } from '../base/sizes.js';
import { attempt, codeOf } from './attempt.js';
import { draftNameFor, openFileDraft } from './file-draft.js';
import { placeOf } from './file-place.js';
import type { Store } from './store.js';

function versionOf(stats: fs.BigIntStats): string {
  return `${stats.ino}-${stats.size}-${stats.mtimeNs}`;
}

function readPinned(url: string, version: string | undefined, start: number, into: Uint8Array): void {
  const fd = fs.openSync(url, 'r');
  try {
    let filled = 0;
    for (let got = 1; got > 0 && filled < into.length; filled += got) {
      got = fs.readSync(fd, into, filled, into.length - filled, start + filled);
    }
    if (filled < into.length || (version && version !== versionOf(fs.fstatSync(fd, { bigint: true })))) {
      throw new SeqshardError('input-changed', 'the file changed while the job was reading it.', { file: url });
    }
  } finally {
    fs.closeSync(fd);
  }
}

export const fileStore: Store = {
  pace: { rangeSize: 512 * KIB, inFlight: 0 },

  identity(url) {
    if (!fs.existsSync(url)) return path.resolve(url);
    const { dev, ino } = fs.statSync(url, { bigint: true });
    return `${dev}:${ino}`;
  },

  pin: (url) =>
    attempt(url, () => {
      const stats = fs.statSync(url, { bigint: true });
      if (!stats.isFile()) {
        const what = stats.isDirectory() ? 'a folder' : 'a pipe or device';
        throw new SeqshardError('bad-input', `this is ${what}, not a file.`, { file: url });
      }
      return { url, size: Number(stats.size), version: versionOf(stats), modified: Number(stats.mtimeMs) };
    }),

  read: ({ url, version }, start, into) => attempt(url, () => readPinned(url, version, start, into)),

  get: (url) => attempt(url, () => (fs.existsSync(url) ? fs.readFileSync(url) : undefined)),

  put: (url, bytes, { ifAbsent = false } = {}) =>
    attempt(url, () => {
      fs.mkdirSync(path.dirname(url), { recursive: true });
      const draft = draftNameFor(url);
      try {
        fs.writeFileSync(draft, bytes);
        (ifAbsent ? fs.linkSync : fs.renameSync)(draft, url);
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
      } finally {
        fs.rmSync(draft, { force: true });
      }
    }),

  checkWritable: (url) =>
    attempt(url, () => {
      const place = placeOf(url);
      if (place.kind === 'descriptor') fs.fstatSync(place.fd);
      else fs.accessSync(place.kind === 'file' ? path.dirname(place.target) : place.target, fs.constants.W_OK);
    }),

  draft: openFileDraft,
  discardDraft: (_url, name) => fileStore.remove([name]),

  list: (folder) =>
    attempt(folder, () =>
      (fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true, withFileTypes: true }) : [])
        .filter((entry) => entry.isFile())
        .map((entry) => path.join(entry.parentPath, entry.name)),
    ),

  async remove(urls) {
    for (const url of urls) await attempt(url, () => fs.rmSync(url, { force: true }));
  },
};
