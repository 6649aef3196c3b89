// What keeps a job that cannot succeed, or may not cost so much, from being paid for in full.
import { readFileSync } from 'node:fs';
import { S3Client } from '@aws-sdk/client-s3';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { estimateJob } from '../../lib/api/run.js';
import { estimateText } from '../../lib/cli/estimate-text.js';
import { stopTasksOf } from '../../lib/engines/step-functions/admission/stopping.js';
import { handleMap, handlePlan } from '../../lib/engines/step-functions/handlers.js';
import { estimate } from '../../lib/pipeline/cost/estimate.js';
import { DEFAULT_LAMBDAS } from '../../lib/pipeline/cost/usage.js';
import { getJson, putJson } from '../../lib/storage/index.js';
import { execute } from '../support/execution.js';
import { randomFrom } from '../support/random.js';
import { scratch, tool } from '../support/run.js';
import { startWorkBucket } from '../support/work-bucket.js';

const at = scratch();
const { proxy, bucket } = await startWorkBucket();
beforeEach(() => void (proxy.meddle = () => undefined));

const reads = Array.from({ length: 14 }, (_, i) => `@r${10 + i}\nACGT\n+\nIIII\n`).join('');
const count = { version: 1, operation: 'count', inputs: [await bucket.put('a.fq', reads)] };
/** Large enough for a task each. */
const padding = 'A'.repeat(300_000);
const record = `@r\n${padding}\n+\n${padding}\n`;
const wide = await Promise.all(
  Array.from({ length: 14 }, (_, i) => bucket.put(`wide/${i}.fq`, record.replace('r', i))),
);
const pipe = (name, ...command) => ({
  ...count,
  operation: 'pipe',
  output: bucket.url(`${name}.fq`),
  command,
  splitSize: 2 ** 20,
  inputs: wide,
});

/** Runs a job, and gives the sizes of its rounds with its end. */
async function watched(name, job, each = (task, run) => run(task)) {
  const sizes = [];
  async function round(tasks, run) {
    sizes.push(tasks.length);
    for (const task of tasks) await each(task, run);
  }
  const end = await execute(name, job, { round }).catch((error) => ({ error: error.message }));
  return { sizes, ...end };
}

test('an output that the stack may not write is refused before any task', async () => {
  const job = { ...count, operation: 'convert', output: bucket.url('other/a.fq') };
  const options = { writable: [bucket.url('out/')], round: () => expect.unreachable() };
  await expect(execute('barred', job, options)).rejects.toThrow(/access-denied.*`outputs`/);
  const allowed = await execute('allowed', { ...job, output: bucket.url('out/a.fq') }, { writable: options.writable });
  expect(allowed.summary.records).toBe(14);
});

describe("a user's command", () => {
  test('runs on three tasks before the rest', async () => {
    const { sizes, summary } = await watched('tried', pipe('tried', 'cat'));
    expect([sizes.slice(0, 2), summary.records]).toEqual([[3, 11], 14]);
  });

  test('that fails never fans out, and is tried anew when it is resumed', async () => {
    const job = pipe('failing', 'sh', '-c', `test -e ${at('mended')} && cat`);
    expect(await watched('failing', job)).toEqual({ sizes: [3], error: expect.stringContaining('tool') });
    at('mended', '');
    const { sizes, summary } = await watched('again', { resume: 'failing' });
    expect([sizes.slice(0, 2), summary.records]).toEqual([[3, 11], 14]);
  });

  test('is priced from those tasks', async () => {
    const { sizes, error } = await watched('dear', { ...pipe('dear', 'cat'), maxCost: 0.1 }, dearly(0.01));
    expect(sizes).toEqual([3]);
    expect(error).toMatch(/by its first 3 tasks the job would cost about \$0\.14, and --max-cost is \$0\.1\b/);
  });

  test('ends when its execution has, and leaves neither a receipt nor a fault', async () => {
    const input = { ...count, operation: 'pipe', output: bucket.url('never.fq'), command: ['sleep', '600'] };
    const { tasksKey } = await handlePlan({ execution: 'stopped', input, triggers: [] });
    const [ticket] = await getJson(bucket.url(tasksKey));
    await stopTasksOf('stopped');
    await handleMap({ ticket, execution: 'stopped' }, 900_000);
    expect((await bucket.keys('work/stopped/')).filter((key) => /\/(0|fault)\.json$/.test(key))).toEqual([]);
  });
});

/** Runs a task, and makes its receipt say that it cost so much. */
function dearly(dollars) {
  return async (task, run) => {
    await run(task);
    const url = `${task.work}/saved/${task.ledger}/${task.round}/${task.number}.json`;
    const [first, ...others] = await getJson(url);
    await putJson(url, [{ ...first, spent: { transitions: dollars / 0.000025 } }, ...others]);
  };
}

test('under --max-cost a task gets the time that its share buys, and the job stops when the money is spent', async () => {
  const seconds = [];
  const job = { ...count, inputs: wide.slice(0, 2), splitSize: 2 ** 20, maxCost: 0.01 };
  // The second task is left for another turn.
  const { sizes, error } = await watched('overrun', job, (task, run) => {
    seconds.push(task.seconds);
    return task.number === 0 && dearly(0.02)(task, run);
  });
  expect(sizes).toEqual([2]);
  expect(error).toMatch(/It was stopped at \$0\.02/);
  expect(seconds[0]).toBeGreaterThan(150);
  expect(seconds[0]).toBeLessThan(0.005 / ((1769 / 1024) * 0.0000133334));
});

test('tasks that only time out get one turn', async () => {
  const job = { ...count, inputs: wide.slice(0, 2), splitSize: 2 ** 20 };
  const timeOut = (task, run) => run(task, task.number === 0 ? { Error: 'Sandbox.Timedout' } : undefined);
  expect(await watched('slow', job, timeOut)).toEqual({
    sizes: [2],
    error: expect.stringContaining('Lower --split-size'),
  });
});

test('a clean-up that fails leaves a job that has succeeded', async () => {
  proxy.meddle = ({ url }) => url.includes('?delete') && { status: 403 };
  const { summaryUrl } = await execute('untidy', count);
  expect(await getJson(summaryUrl)).toMatchObject({
    records: 14,
    warnings: [expect.stringContaining('were not removed')],
  });
});

test('every one of many requests gets its own retries', async () => {
  const seen = new Set();
  proxy.meddle = ({ url }) => !seen.has(url) && seen.add(url) && { status: 500 };
  await Promise.all(Array.from({ length: 128 }, (_, i) => putJson(bucket.url(`many/${i}`), i)));
  expect(await bucket.keys('many/')).toHaveLength(128);
});

test('an unsorted CRAM reads a remote reference in a few requests', async () => {
  const random = randomFrom(1);
  const names = Array.from({ length: 100 }, (_, i) => `c${i}`);
  const contigs = new Map(
    names.map((name) => [name, Array.from({ length: 200 }, () => random.pick([...'ACGT'])).join('')]),
  );
  const fasta = at('ref.fa', [...contigs].map(([name, bases]) => `>${name}\n${bases}\n`).join(''));
  const lines = Array.from({ length: 3000 }, (_, i) => {
    const [name, start] = [random.pick(names), random.below(150)];
    return `r${i}\t0\t${name}\t${start + 1}\t9\t50M\t*\t0\t0\t${contigs.get(name).slice(start, start + 50)}\t*\n`;
  });
  const options = ['--output-fmt-option', 'multi_seq_per_slice=1', '--output-fmt-option', 'seqs_per_slice=1000'];
  tool('samtools', ['view', '-C', ...options, '-T', fasta, '-o', at('a.cram'), at('a.sam', lines.join(''))]);
  await bucket.put('ref.fa.fai', readFileSync(`${fasta}.fai`));
  const job = {
    ...count,
    operation: 'convert',
    inputs: [await bucket.put('a.cram', readFileSync(at('a.cram')))],
    reference: await bucket.put('ref.fa', readFileSync(fasta)),
    output: bucket.url('a.sam'),
  };
  proxy.requests = [];
  await execute('unsorted', job);
  expect(proxy.requests.filter(({ url }) => /ref\.fa(\?|$)/.test(url)).length).toBeLessThan(10);
  expect(String(await bucket.get('a.sam')).replace(/^@.*\n/gm, '')).toBe(
    tool('samtools', ['view', '-T', fasta, at('a.cram')]),
  );
});

describe('the estimate', () => {
  const bam = { format: 'bam', codec: 'bgzf', bytes: 100 * 2 ** 30 };
  const job = { operation: 'convert' };

  test('prices retrieval and transfer, and warns of NAT', () => {
    const usual = estimate(job, [bam], DEFAULT_LAMBDAS);
    const far = { ...bam, storageClass: 'GLACIER_IR', isInOtherRegion: true };
    const dear = estimate(job, [far], { ...DEFAULT_LAMBDAS, mayUseNat: true });
    expect(dear.usage.dollars - usual.usage.dollars).toBeCloseTo(5, 5);
    expect(estimateText(dear)).toMatch(
      /\$3\.00 for retrieval.*\n.*\$2\.00 for transfer.*\n.*NAT gateway adds about \$7\.8\d/,
    );
  });

  test("learns the storage class from plan's own look at the input", async () => {
    const { send } = S3Client.prototype;
    const spy = vi.spyOn(S3Client.prototype, 'send').mockImplementation(async function (...args) {
      return { ...(await send.apply(this, args)), StorageClass: 'STANDARD_IA' };
    });
    const { surcharges } = await estimateJob(count).finally(() => spy.mockRestore());
    expect(surcharges).toEqual({ retrieval: (reads.length / 2 ** 30) * 0.01, transfer: 0, nat: 0 });
  });
});
