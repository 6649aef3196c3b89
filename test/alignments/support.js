import { readFileSync } from 'node:fs';
import { expectSameLines } from '../support/alignments.js';
import { job } from '../support/run.js';

/** Converts to `output`, and expects that text. Returns the summary. */
export async function expectConverts(input, output, expected, options = {}) {
  const summary = await job('convert', input, { output, ...options });
  expectSameLines(readFileSync(output, 'latin1').split('\n'), expected.split('\n'));
  return summary;
}
