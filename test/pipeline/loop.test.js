// The three functions, driven by hand as a faulty engine would drive them.
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SeqshardError } from '../../lib/base/errors.js';
import { map, reportFault } from '../../lib/pipeline/map.js';
import { parseJob } from '../../lib/pipeline/parse-job.js';
import { beginJob, plan } from '../../lib/pipeline/plan.js';
import { reduce } from '../../lib/pipeline/reduce.js';
import { expectSameLines, parquetRecords, samtoolsRecords } from '../support/alignments.js';
import { fixture, scratch } from '../support/run.js';

const at = scratch();
const reads = readFileSync(fixture('reads.bam'));

async function begin(name, options) {
  const [work, input, output] = [at(name), at(`${name}.bam`, reads), at(`${name}.parquet`)];
  const job = parseJob({ version: 1, operation: 'convert', inputs: [input], output, splitSize: '30k', ...options });
  await beginJob(work, { job, engine: { workers: 2, remote: false } });
  return { work, input, output, tasks: (await plan(work)).tasks };
}

test('lost tasks are handed out again, doubled ones count once, and reduce can be repeated', async () => {
  const { work, input, output, tasks } = await begin('faulty');
  await Promise.all([map(tasks[0]), map(tasks[0]), map(tasks[2]), map(tasks[3])]);
  const again = await plan(work);
  expect([again.tasks, again.stalls]).toEqual([[tasks[1]], 1]);
  await map(tasks[1]);
  expect((await plan(work, 1)).tasks).toEqual([]);

  const summary = await reduce(work);
  expect(await reduce(work)).toEqual(summary);
  expectSameLines(await parquetRecords(output), samtoolsRecords(input));
  const left = readdirSync(work, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(left.map(({ name }) => name)).toEqual(['summary.json']);
});

test('an error ends its round, and the job fails before the later splits are read', async () => {
  const damaged = Buffer.from(reads).fill(1, 45_000, 45_010);
  const { work, tasks } = await begin('damaged', { inputs: [at('bad.bam', damaged)], format: 'sam', splitSize: '10k' });
  for (const task of tasks) await map(task);
  expect(readdirSync(`${work}/saved/write.write/1`).length).toBeLessThan(tasks.length / 2);
  await expect(plan(work)).rejects.toMatchObject({ code: 'bad-input', message: expect.stringContaining('BGZF block') });
});

test('plan gives up on a task that never leaves a receipt, and says why', async () => {
  const { work, tasks } = await begin('hopeless');
  await reportFault(tasks[0], new SeqshardError('unavailable', 'out of memory'));
  await expect(plan(work, 3)).rejects.toMatchObject({
    code: 'unavailable',
    message: expect.stringContaining('out of memory'),
  });
});

test('a task that is out of time hands on the rest of its split', async () => {
  const { work, input, output, tasks } = await begin('late', { splitSize: '1M' });
  let rounds = 0;
  for (let round = tasks; round.length > 0; round = (await plan(work)).tasks, rounds++)
    await map(round[0], { deadline: 0 });
  expect(rounds).toBeGreaterThan(1);
  expect(await reduce(work)).toMatchObject({ splits: 1, repairedSplits: 0 });
  expectSameLines(await parquetRecords(output), samtoolsRecords(input));
});

test.each([
  ['replaced', (input) => renameSync(at('other.bam', reads), input)],
  ['rewritten', (input) => writeFileSync(input, reads)],
])('an input that is %s in mid-job fails the job', async (name, change) => {
  const { work, input, output, tasks } = await begin(name);
  await map(tasks[0]);
  change(input);
  const finish = async () => {
    for (let round = tasks; round.length > 0; round = (await plan(work)).tasks)
      for (const task of round) await map(task);
  };
  await expect(finish()).rejects.toMatchObject({ code: 'input-changed', file: input });
  expect(existsSync(output)).toBe(false);
});
