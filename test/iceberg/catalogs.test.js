// Commits: on S3 with no catalog, and through Apache's REST catalog, racing and with faults.
import { createHash, createHmac } from 'node:crypto';
import { afterAll, expect, test, vi } from 'vitest';
import { IS_THOROUGH } from '../support/environment.js';
import { startProxy } from '../support/proxy.js';
import { randomFrom } from '../support/random.js';
import { job, scratch } from '../support/run.js';
import { startRestCatalog } from '../support/servers.js';
import { startWorkBucket } from '../support/work-bucket.js';
import { layCohort, outputOf, read } from './support.js';

const at = scratch();
const { cohort, samples, files } = layCohort(at, 12, 20);
const [{ proxy: s3, bucket }, server] = await Promise.all([startWorkBucket(), startRestCatalog(at('warehouse'))]);
const rest = await startProxy(server.endpoint);
afterAll(() => (rest.stop(), server.stop()));

const infoOf = async (table, catalog) => (await job('table-info', table, { catalog })).result;
const freqOf = (input, options) => outputOf('freq', input, at('freq.csv'), { source: 'genotypes', ...options });

async function withMeddling(proxy, meddle, action) {
  proxy.meddle = meddle;
  try {
    return await action();
  } finally {
    proxy.meddle = () => undefined;
  }
}

const PLACES = [
  { place: 'on S3', proxy: s3, tableOf: (name) => bucket.url(`${name}/`) },
  { place: 'in a REST catalog', proxy: rest, tableOf: (name) => `lake.${name}`, catalog: rest.endpoint },
];

test.each(PLACES.slice(IS_THOROUGH ? 0 : 1))(
  'racing appends $place lose and double nothing',
  async ({ proxy, tableOf, catalog }) => {
    const table = tableOf('raced');
    const random = randomFrom(1);
    const fault = () => random.chance(0.03) && random.pick([{ status: 503 }, { lose: 'request' }, { lose: 'answer' }]);
    // Each file declares a key of its own, so the schema is raced for too. Some come twice.
    const own = files.map((file, i) =>
      at(
        `raced${i}.vcf`,
        read(file)
          .replace('##contig', `##INFO=<ID=K${i},Number=1,Type=Integer,Description="">\n$&`)
          .replaceAll(';DP=', `;K${i}=${i};DP=`),
      ),
    );
    const summaries = await withMeddling(proxy, fault, () =>
      Promise.all([...own, ...own.slice(0, 3)].map((file) => job('append', file, { table, catalog }))),
    );
    expect(summaries.filter(({ result }) => result.added)).toHaveLength(20);
    const info = await infoOf(table, catalog);
    expect(info).toMatchObject({ rows: 240, files: 20, snapshots: 20, sources: { length: 20 } });
    expect(await freqOf(table, { catalog, samples })).toBe(await freqOf(cohort));
    expect(
      (await outputOf('convert', table, at('back.vcf'), { catalog, samples: [samples[7]] })).match(/K\d+=\d+/g),
    ).toEqual(Array(12).fill('K7=7'));

    await job('table-compact', table, { catalog });
    await job('table-remove', table, { catalog, samples: [samples[0]] });
    expect((await job('table-expire', table, { catalog })).result.snapshots).toBe(21);
    expect(await freqOf(table, { catalog })).toBe(await freqOf(cohort, { samples: samples.slice(1) }));
  },
);

test.each(PLACES)(
  'a job $place that ends between its two commits is completed by the next',
  async ({ proxy, tableOf, catalog }) => {
    const table = tableOf('broken');
    await job('append', files[0], { table, catalog });
    const refuse = ({ method, url }) =>
      method !== 'GET' &&
      /_sources(\/metadata\/v\d+\.metadata\.json|$)/.test(url) &&
      method !== 'HEAD' && { status: 403 };
    await expect(withMeddling(proxy, refuse, () => job('append', files[1], { table, catalog }))).rejects.toMatchObject({
      code: 'access-denied',
    });
    expect(await infoOf(table, catalog)).toMatchObject({ rows: 24, samples: samples.slice(0, 2) });
    expect((await job('append', files.slice(1, 3), { table, catalog })).result).toMatchObject({
      unchanged: 1,
      added: 1,
    });
    expect(await infoOf(table, catalog)).toMatchObject({ rows: 36, samples: samples.slice(0, 3) });
  },
);

test('a late append takes no more requests than an early one', async () => {
  const table = bucket.url('steady/');
  async function requestsOf(sourceName) {
    const before = s3.requests.length;
    await job('append', files[0], { table, sourceName });
    return s3.requests.length - before;
  }
  const counts = [];
  for (let i = 0; i < 6; i++) counts.push(await requestsOf(`source ${i}`));
  expect(counts.at(-1)).toBe(counts[1]);
});

/** Signature Version 4, worked out from the request as it arrived. */
function signatureOf({ method, url, headers, body }) {
  const [, scope, signed] = /Credential=[^/]+\/([^,]+), SignedHeaders=([^,]+)/.exec(headers.authorization);
  const [path, query = ''] = url.split('?');
  const sha = (text) => createHash('sha256').update(text).digest('hex');
  const lines = signed.split(';').map((name) => `${name}:${headers[name]}\n`);
  const request = [method, path.split('/').map(encodeURIComponent).join('/'), query, lines.join(''), signed, sha(body)];
  const text = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha(request.join('\n'))].join('\n');
  const secret = `AWS4${process.env.AWS_SECRET_ACCESS_KEY}`;
  return [...scope.split('/'), text]
    .reduce((key, part) => createHmac('sha256', key).update(part).digest(), secret)
    .toString('hex');
}

test.each([
  ['glue', 'glue:123456789012', 'us-east-1', { location: at('glue/calls') }],
  ['s3tables', 'arn:aws:s3tables:eu-west-1:123456789012:bucket/lake', 'eu-west-1', {}],
])('calls to %s are signed', async (service, catalog, region, options) => {
  const table = `${service}.calls`;
  vi.stubEnv(`AWS_ENDPOINT_URL_${service.toUpperCase()}`, rest.endpoint);
  const first = rest.requests.length;
  const toApache = ({ url }) => ({ path: url.replace(/^\/iceberg/, '') });
  await withMeddling(rest, toApache, async () => {
    if (options.location) await expect(job('append', files[0], { table, catalog })).rejects.toThrow(/--location/);
    await job('append', files[0], { table, catalog, ...options });
  });
  expect(await infoOf(table, rest.endpoint)).toMatchObject({ rows: 12, ...options });
  const signed = rest.requests.slice(first).filter(({ url }) => url.startsWith('/iceberg/'));
  expect(signed[0].url).toBe(`/iceberg/v1/config?warehouse=${encodeURIComponent(catalog.replace('glue:', ''))}`);
  for (const request of signed)
    expect(request.headers.authorization).toMatch(
      new RegExp(`/${region}/${service}/aws4_request,.*Signature=${signatureOf(request)}$`),
    );
});

test('--skip-done says so when it may not read the table', async () => {
  const table = bucket.url('guarded/');
  const batch = () =>
    job('append', files[0], { table, each: true, skipDone: true, keepGoing: true, qc: at('reports/') });
  await batch();
  expect(await batch()).toMatchObject({ warnings: [], jobs: [{ state: 'skipped' }] });
  const { warnings } = await withMeddling(s3, ({ url }) => url.includes('guarded/') && { status: 403 }, batch);
  expect(warnings).toEqual([expect.stringMatching(/cannot see whether a job is done.*access denied/)]);
});
