// Real files with known answers. They are not part of the project: see docs/development.md.
import { existsSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { describe } from 'vitest';
import { ROOT } from './environment.js';

const FOLDER = process.env.SEQSHARD_CORPUS ?? path.join(ROOT, '../shared/corpus');
const isThere = existsSync(path.join(FOLDER, 'manifest.tsv'));
if (!isThere && process.env.CI) throw new Error(`CI needs the corpus in ${FOLDER}`);

/** Like `describe`, for tests that need the corpus. Outside CI they are skipped without it. */
export const describeCorpus = describe.skipIf(!isThere);

export function corpus(name) {
  return path.join(FOLDER, name);
}

/** The manifest's rows for some formats, each with its `file` and `size`. */
export function corpusFiles(...formats) {
  if (!isThere) return [];
  const [names, ...rows] = readFileSync(corpus('manifest.tsv'), 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => line.split('\t'));
  return rows
    .map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i]])))
    .filter(({ format }) => formats.includes(format))
    .map((row) => ({ ...row, file: corpus(row.path), size: statSync(corpus(row.path)).size }));
}
