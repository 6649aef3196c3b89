// HTTP, Cloud Storage and the access settings of S3, against servers on loopback.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { run } from '../../lib/api/run.js';
import { join } from '../../lib/storage/copy.js';
import { putJson } from '../../lib/storage/index.js';
import { s3Store } from '../../lib/storage/s3/store.js';
import { CLI } from '../support/environment.js';
import { expectRefusal, fixture, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const bam = readFileSync(fixture('reads.bam'));
const records = Number(tool('samtools', ['view', '-c', fixture('reads.bam')]));
const splitSize = Math.ceil(bam.length / 4);

/** Serves the BAM under every name, unless `answer` returns something. */
async function startServer() {
  const state = { requests: [], answer: () => undefined };
  const server = createServer(async (request, response) => {
    await buffer(request);
    state.requests.push(request);
    if (state.answer(request, response)) return;
    if (request.method === 'PUT' || request.url.includes('list-type')) return response.end();
    const [, from, to] = /(\d+)-(\d+)/.exec(request.headers.range ?? '') ?? [];
    const body = from ? bam.subarray(Number(from), Number(to) + 1) : bam;
    const range = from && { 'content-range': `bytes ${from}-${to}/${bam.length}` };
    response.writeHead(from ? 206 : 200, {
      ...(state.etag && { etag: state.etag }),
      'content-length': body.length,
      ...range,
    });
    if (body.length > state.most) response.write(body.subarray(0, state.most), () => response.destroy());
    else response.end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterAll(() => server.close().closeAllConnections());
  beforeEach(() => Object.assign(state, { requests: [], answer: () => undefined, etag: '"a"', most: Infinity }));
  return Object.assign(state, { url: `http://127.0.0.1:${server.address().port}` });
}

const [server, other] = [await startServer(), await startServer()];
Object.assign(process.env, {
  AWS_ENDPOINT_URL: server.url,
  STORAGE_EMULATOR_HOST: server.url,
  GCS_OAUTH_TOKEN: 'secret',
});
const signed = `${server.url}/a.bam?signature=secret`;
const sent = (header, requests = server.requests) => [...new Set(requests.map(({ headers }) => headers[header]))];

test('HTTP reads outlast broken bodies and passing faults', async () => {
  server.most = 9000;
  server.answer = (_, response) => server.requests.length === 3 && response.writeHead(503).end();
  const summary = await job('splits', signed, { splitSize });
  expect(summary.records).toBe(records);
  expect(JSON.stringify(summary)).not.toContain('secret');
});

test.each([
  [200, /ignores Range/],
  [403, /access denied/],
  [404, /no such file/],
])('HTTP %i is explained, without the signature', async (status, cause) => {
  server.answer = (_, response) => response.writeHead(status).end('text');
  const refusal = await seqshard(['count', signed]);
  expectRefusal(refusal, cause);
  expect(refusal.stderr).not.toContain('secret');
});

test('a file that changes fails the job', async () => {
  server.answer = () => void (server.requests.length === 3 && (server.etag = '"b"'));
  await expect(job('count', signed)).rejects.toMatchObject({ code: 'input-changed' });
});

test('a server that would not show a change draws a warning', async () => {
  expect((await job('count', signed)).warnings).toEqual([]);
  server.etag = undefined;
  expect((await job('count', signed)).warnings).toEqual([expect.stringContaining('a.bam: the server sends no ETag')]);
});

test('a token goes to Cloud Storage alone, and not with --no-sign-request', async () => {
  server.answer = (_, response) => response.writeHead(302, { location: `${other.url}/a` }).end();
  expect((await job('count', 'gs://data/a b#.bam')).records).toBe(records);
  expect(server.requests[0].url).toBe('/data/a%20b%23.bam');
  expect([sent('authorization'), sent('authorization', other.requests)]).toEqual([['Bearer secret'], [undefined]]);
  server.requests = [];
  await job('count', 'gs://data/a.bam', { signRequest: false });
  expect(sent('authorization')).toEqual([undefined]);
});

test('on all threads, a public input is unsigned and the output is signed by the profile', async () => {
  const env = { AWS_SHARED_CREDENTIALS_FILE: at('keys', '[lab]\naws_access_key_id=LAB\naws_secret_access_key=x\n') };
  const args = [
    'convert',
    's3://public/a.bam',
    '--no-sign-request',
    '-o',
    's3://mine/a.sam',
    '-j',
    2,
    '--split-size',
    splitSize,
  ];
  expect(await seqshard([...args, '--profile', 'lab'], { env })).toMatchObject({ status: 0, stderr: '' });
  const to = (bucket) => server.requests.filter(({ url }) => url.startsWith(`/${bucket}/`));
  expect(sent('authorization', to('public'))).toEqual([undefined]);
  expect(new Set(to('mine').map(({ headers }) => /Credential=\w+/.exec(headers.authorization)[0]))).toEqual(
    new Set(['Credential=LAB']),
  );
  expectRefusal(await seqshard(['count', 's3://mine/a.bam', '--profile', 'typo'], { env }), /profile typo/);
});

test('two jobs at once keep their own settings', async () => {
  const count = (name, options) =>
    run({ version: 1, operation: 'count', inputs: [`s3://${name}/a.bam`], workers: 1, ...options });
  await Promise.all([count('paid', { requestPayer: true }), count('free', { signRequest: false }), count('own')]);
  const seen = server.requests.map(
    ({ url, headers }) => `${url.split('/')[1]} ${headers['x-amz-request-payer']} ${'authorization' in headers}`,
  );
  expect(new Set(seen)).toEqual(new Set(['paid requester true', 'free undefined false', 'own undefined true']));
});

test('a bucket in another region is asked in the wrong one only once', async () => {
  const isAstray = ({ headers }) => !headers.authorization.includes('/eu-west-2/');
  server.answer = (request, response) =>
    isAstray(request) && response.writeHead(301, { 'x-amz-bucket-region': 'eu-west-2' }).end();
  expect((await job('count', 's3://london/a.bam', { splitSize })).records).toBe(records);
  expect(server.requests.filter(isAstray)).toHaveLength(1);
});

const errorXml = (code, message) => `<Error><Code>${code}</Code><Message>${message}</Message></Error>`;
const refuseWith = (status, body) => (server.answer = (_, response) => response.writeHead(status).end(body));

test.each([
  [400, 'ExpiredToken', 'access-denied', 'Log in again'],
  [403, 'AccessDenied', 'access-denied', '(its own words)'],
  [403, 'InvalidObjectState', 'storage', 'Restore it first'],
])("S3's %i %s gets its remedy, though a HEAD has no body", async (status, name, code, remedy) => {
  refuseWith(status, errorXml(name, 'its own words'));
  await expect(job('count', 's3://data/a.bam')).rejects.toMatchObject({
    code,
    message: expect.stringContaining(remedy),
  });
});

test("an output's bucket is looked for before any work, where it may be listed", async () => {
  refuseWith(404, errorXml('NoSuchBucket', 'none'));
  await expect(s3Store.checkWritable('s3://typo/a')).rejects.toThrow('no such bucket');
  refuseWith(403, errorXml('AccessDenied', 'Access Denied'));
  await s3Store.checkWritable('s3://drop-box/a');
});

test('a conditional write that meets another write, or a deletion, is worth retrying', async () => {
  refuseWith(409, errorXml('ConditionalRequestConflict', 'try again'));
  await expect(putJson('s3://data/a', 1, { ifAbsent: true })).rejects.toMatchObject({ code: 'unavailable' });
  refuseWith(404, errorXml('NoSuchKey', 'gone'));
  await expect(join('s3://data/a', [bam], { replaces: '"a"' })).rejects.toMatchObject({ code: 'unavailable' });
});

test('a deletion that S3 refuses inside a 200 is a failure', async () => {
  refuseWith(200, `<DeleteResult>${errorXml('AccessDenied', 'Access Denied')}</DeleteResult>`);
  await expect(s3Store.remove(['s3://data/a'])).rejects.toMatchObject({ code: 'access-denied' });
});

test('an output carries the digest that Object Lock asks for', async () => {
  await join('s3://locked/a', [Buffer.from('a')]);
  expect(sent('content-md5')).toEqual(['DMF1ucDxtqgxw5niaXcmYQ==']);
});

test('stdin and pipes are read by splits', () => {
  const script = 'cat "$2" | "$0" "$1" count - <(cat "$2") -j 2 --split-size "$3"';
  expect(tool('bash', ['-c', script, process.execPath, CLI, fixture('reads.bam'), splitSize])).toBe(`${2 * records}\n`);
});
