// Runs once, before any test.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { sourceStamp, STAMP_FILE } from '../../scripts/source-stamp.js';
import { CORPUS, HAS_CORPUS, ROOT } from './environment.js';

export default function beforeAll({ vitest }) {
  // Tests run both the sources and dist/, so with a stale build they would test a mix of old and new code.
  if (!existsSync(STAMP_FILE) || readFileSync(STAMP_FILE, 'utf8') !== sourceStamp()) {
    throw new Error('dist/ was not built from these sources. Run `npm run build` first.');
  }
  if (HAS_CORPUS || vitest.projects.some(({ name }) => name === 'quick')) return;
  if (process.env.SEQSHARD_CORPUS || existsSync(path.join(ROOT, '../shared'))) {
    throw new Error(`The corpus tests must run here, but ${CORPUS} has no manifest.tsv.`);
  }
  // Printed at the end, where it is seen.
  return () => console.warn(`!!! THE CORPUS TESTS WERE SKIPPED: there is no ${CORPUS}. See docs/development.md. !!!`);
}
