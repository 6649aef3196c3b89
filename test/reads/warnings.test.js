import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { job, scratch } from '../support/run.js';

const at = scratch();

test.each([
  ['>a;é\r\nAC G\tT\r\n\ufeffAC\ufeffGT\n\ufeff>b;\nA\n', '>a;é\nACGTACGT\n>b;\nA\n', undefined],
  ['>a\nACGTAC\nGéT\n>b\nA\n', '>a\nACGTACGT\n>b\nA\n', /beyond ASCII/],
  ['>a\nACGTAC\nG\0T\n', '>a\nACGTACGT\n', /control characters/],
  ['>a\nACGTAC\n;x\n>b\nA\n', '>a\nACGTAC;x\n>b\nA\n', /Comments are not supported/],
  ['@a b\r\nA\r\n+a b\r\nI\r\n@c d\nC\n+c\nI\n@e\nG\n+\r\nI\n', '>a b\nA\n>c d\nC\n>e\nG\n', undefined],
  ['@a\nA\n+\nI\n@b\nC\n+c\nI\n', '>a\nA\n>b\nC\n', /other text than its title/],
  ['@a\nA\n+a b\nI\n', '>a\nA\n', /other text than its title/],
])('%j gives %j and warns of %s, at any split size', async (text, fasta, warning) => {
  for (const splitSize of [5, '1M']) {
    const chunkLength = text.startsWith('>') ? 4 : undefined;
    const { warnings } = await job('convert', at('input', text), { output: at('out.fa'), splitSize, chunkLength });
    expect(readFileSync(at('out.fa'), 'utf8')).toBe(fasta);
    expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  }
});
