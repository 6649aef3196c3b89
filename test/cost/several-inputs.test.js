import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { estimateJob } from '../../lib/api/run.js';
import { fixture, job, scratch } from '../support/run.js';
import { vcfOf } from '../support/variants.js';

const at = scratch();

test.each([
  ['qc', { output: at('qc/') }],
  ['index', {}],
])('%s scans its inputs in turn, and is priced for all of them', async (operation, options) => {
  const inputs = [at('calls.vcf.gz'), at('sorted.bam')];
  await job('convert', at('calls.vcf', vcfOf({ lines: ['c 1 . A C . . .'] })), { output: inputs[0] });
  await job('sort', fixture('reads.bam'), { output: inputs[1] });
  const { bytes } = await estimateJob({ version: 1, operation, inputs, ...options });
  expect(bytes).toBe(statSync(inputs[0]).size + statSync(inputs[1]).size);
});

test('qc of several pairs counts the splits of each, in any order', async () => {
  const pairOf = (name, reads) => [1, 2].map((mate) => at(`${name}_R${mate}.fq`, '@r\nACGT\n+\nFFFF\n'.repeat(reads)));
  const [small, large] = [pairOf('small', 100), pairOf('large', 1000)];
  for (const [one, other] of [
    [small, large],
    [large, small],
  ]) {
    const pairs = { inputs: [one[0], other[0]], mate: [one[1], other[1]], splitSize: 1500 };
    expect((await estimateJob({ version: 1, operation: 'qc', output: at('qc/'), ...pairs })).splits).toBe(11);
  }
});
