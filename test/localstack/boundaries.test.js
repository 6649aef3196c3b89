import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture, job, scratch, seqshard } from '../support/run.js';
import { bucket, onStack, stack } from './stack.js';

const at = scratch();
const bam = readFileSync(fixture('reads.bam'));
const splitSize = Math.ceil(bam.length / 2);

test('Lambdas read over HTTP, and choose the splits that threads do', async () => {
  await bucket.put('boundaries/web.bam', bam);
  const url = `${stack.endpoint}/${bucket.name}/boundaries/web.bam`;
  const { stdout, stderr } = await onStack([
    'splits',
    url,
    '--checker',
    'seqdoop',
    '--split-size',
    splitSize,
    '--json',
  ]);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout).result).toEqual((await job('splits', url, { checker: 'seqdoop', splitSize })).result);
});

test('Lambdas list the records of an unsigned input', async () => {
  const input = await bucket.put('boundaries/a.bam', bam);
  const flags = ['--stack', stack.name, '--no-sign-request', '--split-size', splitSize];
  const run = await seqshard(['bam', 'index-records', input, ...flags], { env: { AWS_ENDPOINT_URL: stack.endpoint } });
  expect(run).toMatchObject({ status: 0, stderr: '' });
  await job('bam-index-records', fixture('reads.bam'), { output: at('records') });
  expect(String(await bucket.get('boundaries/a.bam.records'))).toBe(readFileSync(at('records'), 'utf8'));
});
