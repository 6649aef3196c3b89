// Real files with known answers. They are not part of the project: see docs/development.md.
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { describe } from 'vitest';
import { CORPUS, HAS_CORPUS } from './environment.js';

/** Like `describe`, for tests that need the corpus. Without it they are skipped, and before-all.js says so. */
export const describeCorpus = describe.skipIf(!HAS_CORPUS);

export function corpus(name) {
  return path.join(CORPUS, name);
}

/** The manifest's rows for some formats, each with its `file` and `size`. */
export function corpusFiles(...formats) {
  if (!HAS_CORPUS) return [];
  const [names, ...rows] = readFileSync(corpus('manifest.tsv'), 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => line.split('\t'));
  return rows
    .map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i]])))
    .filter(({ format }) => formats.includes(format))
    .map((row) => ({ ...row, file: corpus(row.path), size: statSync(corpus(row.path)).size }));
}
