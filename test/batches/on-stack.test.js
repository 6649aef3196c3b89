// A batch's client, with an engine that calls the Lambdas' handlers against MinIO.
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { runBatchOn } from '../../lib/api/batch/run.js';
import { execute } from '../support/execution.js';
import { illuminaFastq } from '../support/fastq.js';
import { startWorkBucket } from '../support/work-bucket.js';

const { bucket } = await startWorkBucket();
const started = [];
const engine = {
  start: async (job) => `job-${started.push(JSON.stringify(job))}`,
  finish: async (id) => (await execute(id, JSON.parse(started[id.slice(4) - 1]))).summary,
};
const run = (document, request) => runBatchOn(engine, { version: 1, ...document }, { stack: 'Own', ...request });

test('pairs on S3 are cut into one folder, and a rerun starts only what is missing', async () => {
  const pair = [1, 2].map((mate) => [...illuminaFastq(60, 1, { mate })].join(''));
  for (const [i, text] of pair.entries()) {
    await bucket.put(`in/a_R${i + 1}.fq.gz`, gzipSync(text));
    await bucket.put(`in/b_R${i + 1}.fq.gz`, gzipSync(text).subarray(0, -9));
  }
  const files = { inputs: [bucket.url('in/*_R1.fq.gz')], mate: bucket.url('in/*_R2.fq.gz'), output: bucket.url('out') };
  const document = { operation: 'split', chunks: 2, each: true, keepGoing: true, skipDone: true, ...files };
  expect((await run(document)).jobs).toMatchObject([
    { name: 'a', state: 'succeeded', id: 'job-1', summary: { records: 60 } },
    { name: 'b', state: 'failed', id: 'job-2' },
  ]);
  const seconds = await Promise.all([1, 2].map((n) => bucket.get(`out/a.part00${n}_R2.fastq.gz`)));
  expect(String(gunzipSync(Buffer.concat(seconds)))).toBe(pair[1]);
  expect(await bucket.keys('out/')).toHaveLength(4);
  expect((await run(document, { detach: true })).jobs).toMatchObject([{ state: 'skipped' }, { state: 'started' }]);
});
