// Against MinIO, which enforces conditional requests and the 5 MiB minimum of a part.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { CreateBucketCommand, ListMultipartUploadsCommand } from '@aws-sdk/client-s3';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { map } from '../../lib/pipeline/map.js';
import { SavedRounds } from '../../lib/pipeline/saved-rounds.js';
import { groupsToJoin, joinSmallParts } from '../../lib/stages/write/join.js';
import { join } from '../../lib/storage/copy.js';
import { getJson, putJson } from '../../lib/storage/index.js';
import { expectSameLines, parquetRecords, samtoolsRecords } from '../support/alignments.js';
import { bgzf, HEADER, plainBam } from '../support/bam.js';
import { startProxy } from '../support/proxy.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, fixture, scratch, seqshard } from '../support/run.js';
import { bucketAt } from '../support/s3.js';
import { startMinio } from '../support/servers.js';

const MIB = 1 << 20;
const at = scratch();
const minio = await startMinio();
afterAll(minio.stop);
const proxy = await startProxy(minio.endpoint);
afterAll(proxy.stop);
process.env.AWS_ENDPOINT_URL = proxy.endpoint;
const bucket = bucketAt(minio.endpoint, 'data');
await bucket.client.send(new CreateBucketCommand({ Bucket: 'data' }));

const reads = readFileSync(fixture('reads.bam'));
const random = randomFrom(1);
const longRead = (i) => `r${i}\t4\t*\t0\t0\t*\t*\t0\t0\t${random.text(100_000)}\t${random.text(100_000, '!+5?I')}\n`;
const large = bgzf(plainBam(HEADER + Array.from({ length: 160 }, (_, i) => longRead(i)).join('')), undefined, {
  level: 0,
});
const readsOf = (key) => proxy.requests.filter(({ method, url }) => method === 'GET' && url.startsWith(`/data/${key}`));
const copies = () => proxy.requests.filter(({ headers }) => headers['x-amz-copy-source']);

beforeEach(() => Object.assign(proxy, { requests: [], meddle: () => undefined }));

test('S3 to S3: every read is ranged and pinned, and parts are joined by copying', async () => {
  const input = await bucket.put('large.bam', large);
  const flags = ['--split-size', '9M', '--compression', 'none', '--work-dir', bucket.url('work')];
  expect(await seqshard(['convert', input, '-o', bucket.url('a b+c%.parquet'), ...flags])).toMatchObject({
    status: 0,
    stderr: '',
  });
  expectSameLines(
    await parquetRecords(at('out.parquet', await bucket.get('a b+c%.parquet'))),
    samtoolsRecords(at('large.bam', large)),
  );
  expect(new Set(readsOf('large.bam').map(({ headers }) => Boolean(headers.range && headers['if-match'])))).toEqual(
    new Set([true]),
  );
  expect(copies().length).toBe(3);
  expect((await bucket.keys('work/')).filter((key) => !key.endsWith('summary.json'))).toEqual([]);
});

test('bodies that break off are resumed, and 503s are retried', async () => {
  const input = await bucket.put('flaky.bam', reads);
  proxy.meddle = ({ method }) =>
    proxy.requests.length % 5 === 1 ? { status: 503 } : method === 'GET' && { cutAfter: 20_000 };
  expect(await seqshard(['count', input])).toMatchObject({ stdout: '2004\n', stderr: '' });
  expect(readsOf('flaky.bam').map(({ headers }) => headers.range)).toContain('bytes=20000-65535');
});

test('an object that is replaced in mid-job fails the job', async () => {
  const input = await bucket.put('replaced.bam', large);
  proxy.meddle = async ({ headers }) =>
    void (/^bytes=\d{7}/.test(headers.range) && (await bucket.put('replaced.bam', reads)));
  expectRefusal(
    await seqshard(['convert', input, '-o', bucket.url('never.parquet')]),
    /replaced\.bam: the object changed/,
  );
  expect(await bucket.keys('never')).toEqual([]);
});

test('a missing object is a failure, and a store that stays down is worth retrying', async () => {
  expectRefusal(await seqshard(['count', bucket.url('missing.bam')]), /s3:\/\/data\/missing\.bam: no such object/);
  proxy.meddle = () => ({ status: 503 });
  expectRefusal(await seqshard(['count', bucket.url('missing.bam')]), /the request failed/, 75);
});

test('pieces of any size join into the right bytes', async () => {
  const bytes = randomBytes(24 * MIB);
  const url = await bucket.put('source 1+1', bytes);
  for (const sizes of [[0.001, 11, 0.2, 0.3, 9.9, 1], [5, 5], [4.9, 5, 6], [0.1]]) {
    let end = 0;
    const pieces = sizes.map((size) => ({ url, start: end, end: (end += Math.floor(size * MIB)) }));
    await join(bucket.url('joined'), [...pieces, bytes.subarray(end, end + 9)]);
    expect((await bucket.get('joined')).equals(bytes.subarray(0, end + 9))).toBe(true);
  }
});

test('a join that fails leaves the earlier object, and no upload', async () => {
  const url = await bucket.put('kept', 'earlier');
  await expect(
    join(url, [randomBytes(6 * MIB), { url: bucket.url('gone'), start: 0, end: 6 * MIB }]),
  ).rejects.toThrow();
  expect(String(await bucket.get('kept'))).toBe('earlier');
  expect(
    (await bucket.client.send(new ListMultipartUploadsCommand({ Bucket: 'data', Prefix: 'kept' }))).Uploads ?? [],
  ).toEqual([]);
});

test('the first receipt wins', async () => {
  for (const value of ['first', 'second']) await putJson(bucket.url('receipt.json'), value, { ifAbsent: true });
  expect(await getJson(bucket.url('receipt.json'))).toBe('first');
});

test('too many small parts go through a join round', async () => {
  const url = await bucket.put('small', reads);
  const body = Array.from({ length: 250 }, (_, i) => ({ url, start: 20 * i, end: 20 * i + 10 }));
  const rounds = () => new SavedRounds(bucket.url('work/small'), { job: { operation: 'convert' }, engine: {} });
  const planJoin = () => joinSmallParts([{ url: bucket.url('out'), body }], rounds()).then(([output]) => output);
  for (const task of (await planJoin().catch((waiting) => waiting)).tasks) await map(task);

  const joined = await planJoin();
  expect(joined.body.length).toBe(2);
  await join(joined.url, joined.body);
  expect(await bucket.get('out')).toEqual(Buffer.concat(body.map(({ start, end }) => reads.subarray(start, end))));
});

test('join rounds bring 50,000 parts within the limits of S3', () => {
  let sizes = Array.from({ length: 50_000 }, (_, i) => (i % 2 ? 1000 : 40 * MIB));
  let rounds = 0;
  for (
    let groups;
    (groups = groupsToJoin(
      sizes.map((end) => ({ start: 0, end })),
      5 * MIB,
    ));
    rounds++
  ) {
    sizes = groups.map((group) => group.reduce((sum, { end }) => sum + end, 0));
  }
  expect(rounds).toBe(1);
  expect(sizes.length).toBeLessThan(10_000);
});
