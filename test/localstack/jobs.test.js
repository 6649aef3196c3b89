import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { SFNClient, StopExecutionCommand } from '@aws-sdk/client-sfn';
import { expect, test } from 'vitest';
import { CLI } from '../support/environment.js';
import { expectRefusal, fixture, seqshard } from '../support/run.js';
import { bucket, executionOf, onStack, stack } from './stack.js';

const input = await bucket.put('jobs/reads.bam', readFileSync(fixture('reads.bam')));
const env = { AWS_ENDPOINT_URL: stack.endpoint };
const jobCommand = (...args) => seqshard(['job', ...args, '--stack', stack.name], { env });
const statusOf = async (id) => JSON.parse((await jobCommand('status', id, '--json')).stdout);
const patiently = { timeout: 200_000, interval: 1000 };

test('--detach prints an id, whose status ends with the summary', async () => {
  const id = (await onStack(['count', input, '--detach'])).stdout.trim();
  await expect
    .poll(() => statusOf(id), patiently)
    .toMatchObject({ id, state: 'succeeded', summary: { records: 2004 } });
  expect((await jobCommand('resume', id)).stdout).toBe('2004\n');
  expectRefusal(await jobCommand('status', 'nothing'), /knows no job nothing/);
});

test('a job that was stopped from outside is resumed from its receipts', async () => {
  const id = (await onStack(['count', input, '--detach', '--task-time', 0, '--split-size', '60k'])).stdout.trim();
  await expect.poll(() => bucket.keys(`work/${id}/saved/count/1/`), { ...patiently, interval: 20 }).toHaveLength(2);
  const executionArn = executionOf(id);
  await new SFNClient({ endpoint: stack.endpoint }).send(new StopExecutionCommand({ executionArn }));
  await expect.poll(() => statusOf(id), patiently).toMatchObject({ state: 'cancelled', progress: { stage: 'count' } });
  expect(await jobCommand('resume', id)).toMatchObject({ stdout: '2004\n', status: 0 });
});

test('Ctrl-C stops the execution, and a cancelled job cannot be resumed', async () => {
  const args = ['stats', input, '--stack', stack.name, '--task-time', '0', '--split-size', '999'];
  const before = await bucket.keys('work/stats-');
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env } });
  const jobFile = async () =>
    (await bucket.keys('work/stats-')).find((key) => key.endsWith('/job.json') && !before.includes(key));
  await expect.poll(jobFile, { ...patiently, interval: 50 }).toBeDefined();
  const id = (await jobFile()).split('/')[1];
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([130, null]);
  await expect.poll(() => statusOf(id), patiently).toMatchObject({ state: 'cancelled' });
  expectRefusal(await jobCommand('resume', id), /cannot be resumed/);
});

test('SIGTERM stops the execution, and leaves a job that resumes', async () => {
  const args = ['count', input, '--stack', stack.name, '--task-time', '0', '--split-size', '60k'];
  const before = await bucket.keys('work/count-');
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env } });
  const roundFile = async () =>
    (await bucket.keys('work/count-')).find((key) => key.endsWith('/round.json') && !before.includes(key));
  await expect.poll(roundFile, { ...patiently, interval: 50 }).toBeDefined();
  child.kill('SIGTERM');
  const [, id] = /To go on: seqshard job resume (\S+) --stack/.exec(await text(child.stderr));
  await expect.poll(() => statusOf(id), patiently).toMatchObject({ state: 'cancelled' });
  expect(await jobCommand('resume', id)).toMatchObject({ stdout: '2004\n', status: 0 });
});

test('a job prints its id, under which it is listed and has logs', async () => {
  const { id, stdout } = await onStack(['count', input]);
  expect(stdout).toBe('2004\n');
  expect((await jobCommand('wait', id)).stdout).toBe(stdout);
  const listed = await jobCommand('list', '--state', 'succeeded', '--since', '1h');
  expect(listed.stdout).toMatch(new RegExp(`^${id} +succeeded .* \\$[\\d.]+ +${input}$`, 'm'));
  await expect
    .poll(async () => JSON.parse((await jobCommand('logs', id, '--json')).stdout).map(({ step }) => step), patiently)
    .toEqual(['plan', 'map', 'plan', 'reduce']);
});
