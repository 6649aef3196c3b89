import { spawnSync } from 'node:child_process';
import { openSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT } from '../support/environment.js';
import { job, scratch } from '../support/run.js';

const at = scratch();
const vcf = at('a.vcf', '##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tA\n');

test.each([
  ['convert', 'regionsFile', ''],
  ['convert', 'samplesFile', '^'],
  ['convert', 'gzipIndex', ''],
  ['freq', 'regionsFile', ''],
  ['freq', 'samplesFile', ''],
])('%s does not overwrite its %s', async (operation, option, prefix) => {
  const output = at('list', 'A\n');
  const options = { output, [option]: prefix + output, ...(operation === 'convert' && { format: 'vcf' }) };
  await expect(job(operation, vcf, options)).rejects.toThrow(/overwrite its own input/);
  expect(readFileSync(output, 'utf8')).toBe('A\n');
});

test('stdout is not appended to an input', () => {
  const input = at('own.fq', '@r\nA\n+\nI\n');
  const words = [`${ROOT}/dist/cli.js`, 'convert', input, '-o', '-', '--format', 'fastq'];
  const { status, stderr } = spawnSync(process.execPath, words, { stdio: ['ignore', openSync(input, 'a'), 'pipe'] });
  expect([status, String(stderr)]).toEqual([2, expect.stringContaining('overwrite its own input')]);
  expect(readFileSync(input, 'utf8')).toBe('@r\nA\n+\nI\n');
});
