// The executor enforces a quota of 10, so the cap is 8. The jobs of other test files share it meanwhile.
import { readFileSync } from 'node:fs';
import {
  DescribeExecutionCommand,
  ListExecutionsCommand,
  SFNClient,
  StartExecutionCommand,
  StopExecutionCommand,
} from '@aws-sdk/client-sfn';
import { expect, onTestFinished, test } from 'vitest';
import { bamOf } from '../infra/uploads.js';
import { bucket, onStack, stack } from './stack.js';

const { endpoint, stateMachine: stateMachineArn } = stack;
const sfn = new SFNClient({ endpoint });
const CAP = 8;
const isOfBurst = ({ input }) => input.includes('incoming/burst/');
const patiently = { timeout: 280_000, interval: 1000 };
const lineNow = async () => JSON.parse(await bucket.get(`work/~admission/${stateMachineArn.split(':').at(-1)}.json`));

/** Starts a job of two tasks whose commands never end. */
async function startEndless(name) {
  const reads = Array.from({ length: 20 }, (_, i) => `@r${i}\nACGT\n+\nIIII\n`).join('');
  const job = {
    version: 1,
    operation: 'pipe',
    inputs: [await bucket.put(`admission/${name}.fq`, reads)],
    output: bucket.url(`admission/${name}.out.fq`),
    splitSize: Math.ceil(reads.length / 2),
    command: ['sleep', '600'],
  };
  const start = new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(job) });
  return (await sfn.send(start)).executionArn;
}

const abort = (executionArn) => sfn.send(new StopExecutionCommand({ executionArn }));

/** Returns the endless jobs that hold all places. Beside other jobs, one may be given a single place. */
async function fillCap() {
  const endless = [];
  onTestFinished(() => Promise.all(endless.map(abort)));
  const held = async () => {
    const { holders } = await lineNow().catch(() => ({ holders: {} }));
    return endless.map((arn) => holders[arn]?.places);
  };
  for (let free = CAP; free > 0; free = (await held()).reduce((rest, places) => rest - places, CAP)) {
    for (let i = 0; i < free / 2; i++) endless.push(await startEndless(`endless-${endless.length}`));
    await expect.poll(held, patiently).not.toContain(undefined);
  }
  return endless;
}

async function isUploadWaiting() {
  for (const { execution: executionArn } of (await lineNow()).waiting)
    if (isOfBurst(await sfn.send(new DescribeExecutionCommand({ executionArn })))) return true;
  return false;
}

test('40 uploads at once all end right under the cap, and aborted jobs give their places back', async () => {
  const endless = await fillCap();
  const counts = Array.from({ length: 40 }, (_, i) => 1 + i);
  await Promise.all(counts.map((count) => bucket.put(`incoming/burst/${count}.bam`, bamOf(count))));
  await expect.poll(isUploadWaiting, patiently).toBe(true);
  expect(await bucket.keys('converted/alignments/burst/')).toEqual([]);
  await Promise.all(endless.map(abort));

  const ends = new Map();
  async function countEnded() {
    const { executions } = await sfn.send(new ListExecutionsCommand({ stateMachineArn, maxResults: 1000 }));
    for (const { executionArn, status } of executions) {
      if (status !== 'RUNNING' && !ends.has(executionArn))
        ends.set(executionArn, await sfn.send(new DescribeExecutionCommand({ executionArn })));
    }
    return [...ends.values()].filter(isOfBurst);
  }
  await expect.poll(countEnded, { ...patiently, interval: 3000 }).toHaveLength(40);
  const outputs = (await countEnded()).map(({ output, cause }) => JSON.parse(output ?? cause));
  expect(Object.fromEntries(outputs.map(({ upload, summary }) => [upload, summary?.records]))).toEqual(
    Object.fromEntries(counts.map((count) => [bucket.url(`incoming/burst/${count}.bam`), count])),
  );
  expect(await bucket.keys('converted/alignments/burst/')).toHaveLength(40);
  expect(endless.map((arn) => ends.get(arn).status)).toEqual(endless.map(() => 'ABORTED'));
  await expect
    .poll(async () => Object.keys((await lineNow()).holders).filter((arn) => ends.has(arn)), patiently)
    .toEqual([]);

  // A LocalStack that was started elsewhere keeps its log to itself.
  if (!stack.lambdaLog) return;
  const calls = readFileSync(stack.lambdaLog, 'utf8').trim().split('\n').map(JSON.parse);
  expect(Math.max(...calls.map(({ running }) => running.map ?? 0))).toBe(CAP);
  expect(calls.some(({ change }) => change === 0)).toBe(true);
}, 900_000);

test('an output that the stack may not write is refused by the name of the prop', async () => {
  const input = await bucket.put('admission/one.bam', bamOf(1));
  const { status, stderr } = await onStack(['convert', input, '-o', 's3://elsewhere/one.parquet']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/may not write here.*`outputs`/)]);
});
