import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { illuminaFastq } from '../support/fastq.js';
import { bucket, onStack } from './stack.js';

test('the samples of a sheet on S3 are cut into chunks, and a rerun skips what is there', async () => {
  const lanes = [1, 2].map((seed) => [1, 2].map((mate) => [...illuminaFastq(50, seed, { mate })].join('')));
  const rows = ['sample,fastq_1,fastq_2', `lost,${bucket.url('sheet/lost.fq')},`];
  for (const [n, lane] of lanes.entries()) {
    const urls = await Promise.all(lane.map((text, i) => bucket.put(`sheet/L${n}_R${i + 1}.fq.gz`, gzipSync(text))));
    rows.push(`good,${urls}`);
  }
  const sheet = await bucket.put('sheet/samples.csv', rows.join('\r\n'));
  const args = [
    'split',
    '--sheet',
    sheet,
    '--chunks',
    2,
    '-o',
    bucket.url('sheet/{sample}/'),
    '--keep-going',
    '--skip-done',
  ];

  const first = await onStack(args);
  expect(first.status).toBe(1);
  expect(first.stdout).toMatch(/^lost +failed .* split-\S+ +s3:.*lost\.fq: .*\ngood +succeeded +100 +\$/m);
  for (const [n, [, seconds]] of lanes.entries())
    expect(String(gunzipSync(await bucket.get(`sheet/good/L0.part00${n + 1}_R2.fastq.gz`)))).toBe(seconds);
  expect((await onStack([...args, '--detach'])).stdout).toMatch(/^lost +started +split-.*\ngood +skipped/m);
});
