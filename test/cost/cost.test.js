import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import { Size } from 'aws-cdk-lib';
import { expect, test, vi } from 'vitest';
import { estimateJob } from '../../lib/api/run.js';
import { priced } from '../../lib/pipeline/cost/usage.js';
import { stackWith } from '../infra/stacks.js';
import { bgzf, HEADER, plainBam } from '../support/bam.js';
import { execute } from '../support/execution.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, fixture, sourceJob as job, scratch, seqshard, tool } from '../support/run.js';
import { startWorkBucket } from '../support/work-bucket.js';

const at = scratch();
const { proxy, bucket } = await startWorkBucket();

const reads = fixture('reads.bam');
const inputs = [await bucket.put('reads.bam', readFileSync(reads))];
const conversion = { version: 1, operation: 'convert', inputs, splitSize: '30k' };

test('a dry run prints the estimate, and leaves nothing behind', async () => {
  mkdirSync(at('tmp'));
  const args = ['convert', reads, '-o', at('dry.parquet'), '--split-size', '30k', '--dry-run'];
  const { stdout, status } = await seqshard(args, { env: { TMPDIR: at('tmp') } });
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /^splits +4\nbytes +[\d,]+\ntime +about \d+ s .*\ncost +about \$0\.0\d+ .* \d{4}-\d\d-\d\d\n$/,
  );
  expect(JSON.parse((await seqshard([...args, '--json'])).stdout).bytes).toBe(statSync(reads).size);
  expect([existsSync(at('dry.parquet')), readdirSync(at('tmp'))]).toEqual([false, []]);
});

test('a dry run refuses what the job would refuse', async () => {
  expectRefusal(await seqshard(['convert', reads, '-o', at('a.vcf'), '--dry-run']), /cannot be written as vcf/, 2);
  expectRefusal(await seqshard(['count', reads, '--dry-run', '--max-cost', 0]), /would cost about \$0\.0/);
  expectRefusal(await seqshard(['count', reads, '--max-cost', '$5']), /--max-cost must be a number of dollars/, 2);
});

test("a dry run on a stack takes that stack's Lambdas", async () => {
  const template = stackWith(() => ({ memory: Size.mebibytes(3538), maxConcurrency: 1 }), at()).template();
  const Outputs = Object.entries(template.findOutputs('*')).map(([OutputKey, { Value }]) => ({
    OutputKey,
    // CloudFormation would resolve a reference to a string.
    OutputValue: typeof Value === 'string' ? Value : JSON.stringify(Value),
  }));
  vi.spyOn(CloudFormationClient.prototype, 'send').mockResolvedValue({ Stacks: [{ Outputs }] });
  const document = { ...conversion, output: bucket.url('never.parquet') };
  const [usual, own] = [await estimateJob(document), await estimateJob(document, { stack: 'Seqshard' })];
  expect(own.usage.gbSeconds).toBeCloseTo(2 * usual.usage.gbSeconds, 1);
  expect(own.seconds).toBeGreaterThan(usual.seconds);
  await expect(estimateJob({ ...document, inputs: [reads] }, { stack: 'Seqshard' })).rejects.toThrow('local files');
  const deployed = { ...document, operation: 'run', module: 'only-on-the-stack' };
  expect(await estimateJob(deployed, { stack: 'Seqshard' })).toEqual(own);
});

test('only the bytes that an index selects count', async () => {
  const random = randomFrom(1);
  const read = (_, i) => `r\t0\tchr1\t${1 + 5000 * i}\t60\t5000M\t*\t0\t0\t${random.text(5000)}\t*\n`;
  const bam = at('sorted.bam', bgzf(plainBam(HEADER + Array.from({ length: 1000 }, read).join(''))));
  tool('samtools', ['index', bam]);
  const { bytes } = await estimateJob({ version: 1, operation: 'count', inputs: [bam], regions: ['chr1:1-100000'] });
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(statSync(bam).size / 4);
});

test('--max-cost lets a job run up to its estimate, and refuses it before any task', async () => {
  const document = { ...conversion, output: bucket.url('guarded.parquet') };
  const { dollars } = (await estimateJob({ ...document, inputs: [reads], workers: 1 })).usage;
  expect(await job('convert', reads, { ...document, output: at('a.parquet'), maxCost: dollars })).toMatchObject({
    records: 2004,
  });

  const round = () => expect.unreachable();
  await expect(execute('dear', { ...document, maxCost: dollars / 2 }, { round })).rejects.toThrow('would cost about');
  expect(await bucket.keys('work/dear/')).toEqual(['work/dear/error.json']);
});

test('the summary counts the requests that S3 saw, retries too, and the estimate is near them', async () => {
  const document = { ...conversion, output: bucket.url('out.parquet') };
  const expected = (await estimateJob(document)).usage;
  proxy.requests = [];
  proxy.meddle = () => proxy.requests.length === 20 && { status: 503 };
  const { usage } = (await execute('metered', document)).summary;
  proxy.meddle = () => undefined;

  // The state machine reads the list of tasks, and the clean-up comes after the summary.
  const own = proxy.requests.filter(
    ({ method, url, headers }) => method !== 'GET' || !url.includes('/tasks/') || headers.range,
  );
  const seen = own.slice(0, 1 + own.findLastIndex(({ method }) => method === 'PUT'));
  const gets = seen.filter(({ method, url }) => /GET|HEAD/.test(method) && !url.includes('list-type')).length;
  expect(usage).toMatchObject({
    getRequests: gets,
    putRequests: seen.length - gets,
    transitions: expected.transitions,
  });
  expect(usage.gbSeconds).toBeGreaterThan(0);
  for (const name of ['getRequests', 'putRequests']) expect(expected[name] / usage[name], name).toBeCloseTo(1, 0);
  expect(JSON.parse(await bucket.get('work/metered/summary.json')).usage).toEqual(usage);
});

test('the estimate is near the requests of a shuffle too', async () => {
  const document = { ...conversion, output: bucket.url('marked.bam'), markDuplicates: true, sortBy: 'name' };
  const expected = (await estimateJob(document)).usage;
  const { usage } = (await execute('shuffled', document)).summary;
  expect(usage.transitions).toBe(expected.transitions);
  for (const name of ['getRequests', 'putRequests']) expect(expected[name] / usage[name], name).toBeCloseTo(1, 0);
});

test.each([
  ['arm64', 1.33334],
  ['x86_64', 1.66667],
])('each item has its price on %s', (architecture, lambda) => {
  const spent = { gbSeconds: 100_000, getRequests: 1e6, putRequests: 1e6, transitions: 1000 };
  expect(priced(spent, { architecture }).dollars).toBeCloseTo(lambda + 0.4 + 5 + 0.025, 6);
});
