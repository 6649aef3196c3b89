// What the handlers and the client do when uploads race, and where AWS differs from its emulators.
import { setTimeout as sleep } from 'node:timers/promises';
import { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import { SFNClient } from '@aws-sdk/client-sfn';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { run } from '../../lib/api/run.js';
import { handleMap, handlePlan } from '../../lib/engines/step-functions/handlers.js';
import { getJson } from '../../lib/storage/index.js';
import { s3Store } from '../../lib/storage/s3/store.js';
import { execute } from '../support/execution.js';
import { startWorkBucket } from '../support/work-bucket.js';
import { bamOf, TRIGGER, uploadEvent } from './uploads.js';

const { proxy, bucket } = await startWorkBucket();
beforeEach(() => void (proxy.meddle = () => undefined));

const count = { version: 1, operation: 'count', inputs: [await bucket.put('a.bam', bamOf(3))] };

/** Runs the job of an upload. `meanwhile` comes between its first plan and its tasks, or `late` before reduce. */
async function upload(name, records, { meanwhile, late, trigger = TRIGGER } = {}) {
  return execute(
    `${name.replaceAll(/\W/g, '-')}-${records}`,
    await uploadEvent(bucket, `incoming/${name}.bam`, bamOf(records)),
    {
      triggers: [trigger],
      async call(handler, event) {
        if (handler !== handlePlan) await late?.();
        const state = await handler(event);
        if (event.execution) await meanwhile?.();
        return state;
      },
    },
  );
}

/** The event for what a handler threw, as Lambda and Step Functions pass it on. */
function eventFor(execution, input, { name, message }) {
  return handlePlan({ execution, input, failure: { Error: name, Cause: JSON.stringify({ errorMessage: message }) } });
}

test('more workers than the stack allows draw a warning', async () => {
  const { summaryUrl } = await execute('many-workers', { ...count, workers: 10 });
  expect((await getJson(summaryUrl)).warnings).toEqual([expect.stringContaining('at most 9 tasks')]);
});

describe('triggers', () => {
  const outdated = { skipped: 'the object was replaced or removed while its job ran' };

  test("a chain's outputs take the upload's name, which stays text", async () => {
    const steps = [{ operation: 'sort', output: 'sorted/{name}.bam', writeIndex: true }, { operation: 'convert' }];
    const trigger = { ...TRIGGER, job: { operation: 'chain', steps } };
    expect(await upload('run 1/{sample}', 2, { trigger })).toMatchObject({ summary: { records: 2 } });
    // A contig of the upload is too long for a .bai.
    expect([...(await bucket.keys('converted/run')), ...(await bucket.keys('sorted/'))]).toEqual([
      'converted/run 1/{sample}.parquet',
      'sorted/run 1/{sample}.bam',
      'sorted/run 1/{sample}.bam.csi',
    ]);
  });

  test("a slow job never overwrites a newer upload's result", async () => {
    let newer;
    const late = async () => {
      expect(await upload('race', 2)).toMatchObject({ id: 'race-2', upload: bucket.url('incoming/race.bam') });
      newer = await bucket.get('converted/race.parquet');
    };
    expect(await upload('race', 1, { late })).toEqual(outdated);
    expect(await bucket.get('converted/race.parquet')).toEqual(newer);
  });

  test('nor one that appears while it publishes', async () => {
    proxy.meddle = async ({ method, url }) =>
      void (method === 'PUT' && url.includes('late.parquet') && (await bucket.put('converted/late.parquet', 'newer')));
    await expect(upload('late', 1)).rejects.toThrow('another job wrote it at the same time');
    expect(String(await bucket.get('converted/late.parquet'))).toBe('newer');
  });

  test('half of a pair that is replaced draws a warning', async () => {
    const triggers = [{ ...TRIGGER, suffix: '_1.fq', mateSuffix: '_2.fq' }];
    const uploadFirst = async (bases) => {
      const event = await uploadEvent(bucket, 'incoming/pair_1.fq', `@r\n${bases}\n+\nI\n`);
      return (await getJson((await execute(`pair-${bases}`, event, { triggers })).summaryUrl)).warnings;
    };
    await bucket.put('incoming/pair_2.fq', '@r\nT\n+\nI\n');
    // S3 tells the time in whole seconds.
    await sleep(1000);
    expect(await uploadFirst('A')).toEqual([]);
    expect(await uploadFirst('C')).toEqual([expect.stringContaining('pair_2.fq is older than the output')]);
  });

  test('an upload that is removed is no failure', async () => {
    const meanwhile = () => s3Store.remove([bucket.url('incoming/gone.bam')]);
    expect(await upload('gone', 1, { meanwhile })).toEqual(outdated);
  });

  test('a change of any other file is one, since no newer job follows', async () => {
    const job = { operation: 'pipe', command: ['cat'], files: [await bucket.put('tool.conf', 'old')] };
    const meanwhile = () => bucket.put('tool.conf', 'new');
    await expect(upload('piped', 1, { meanwhile, trigger: { ...TRIGGER, job } })).rejects.toThrow('input-changed');
  });

  test('two keys that an event spells alike get a job each', async () => {
    const event = await uploadEvent(bucket, 'incoming/x y.bam', bamOf(1));
    await bucket.put('incoming/x+y.bam', bamOf(1));
    for (const name of ['twin-1', 'twin-2']) await execute(name, event, { triggers: [TRIGGER] });
    expect(await bucket.keys('converted/x')).toEqual(['converted/x y.parquet', 'converted/x+y.parquet']);
  });
});

describe('states and events', () => {
  test('the Map sees where each task lies, and nothing of the task', async () => {
    const { tasksKey } = await handlePlan({ execution: 'tickets', input: { ...count, splitSize: 40 }, triggers: [] });
    const tickets = await getJson(bucket.url(tasksKey));
    expect(tickets.length).toBeGreaterThan(1);
    for (const ticket of tickets) expect(Object.keys(ticket)).toEqual(['url', 'start', 'end']);
  });

  test('a success shows figures, and no result that may hold records', async () => {
    expect(await execute('figures', count)).toMatchObject({
      id: 'figures',
      summary: { records: 3, warningCount: 0, result: { count: 3 } },
      summaryUrl: bucket.url('work/figures/summary.json'),
    });
    expect((await execute('places', { ...count, operation: 'splits' })).summary).not.toHaveProperty('result');
    await expect(execute('figures', count)).rejects.toThrow('an earlier job had the id figures');
  });

  test("a failure shows the job's id and code, and neither data nor the document", async () => {
    const input = { ...count, inputs: [await bucket.put('bad.fq', '@r\nGATTACA\n+\nI\n')] };
    const thrown = await execute('bad', input).catch((error) => error);
    const errorUrl = bucket.url('work/bad/error.json');
    expect(await eventFor('resume-1', { resume: 'bad' }, thrown)).toEqual({
      id: 'bad',
      error: expect.objectContaining({ code: 'bad-input', message: `bad-input: the cause is in ${errorUrl}.` }),
      errorUrl,
    });
    expect(await eventFor('slow', input, { name: 'Sandbox.Timedout', message: 'after 900 s' })).toEqual({
      id: 'slow',
      error: { code: 'unavailable', message: 'a step failed: Sandbox.Timedout: after 900 s' },
    });
    const misnamed = await execute('up', { resume: '../up' }).catch((error) => eventFor('up', {}, error));
    expect(misnamed.error.code).toBe('usage');
  });

  test("a task's lasting fault reaches the user with its own words", async () => {
    async function round(tasks, runTask) {
      await bucket.put('work/faulty/saved/count/step.json', '{"step":"unheard-of"}');
      await runTask(tasks[0]);
    }
    await expect(execute('faulty', count, { round })).rejects.toThrow('internal');
    expect((await getJson(bucket.url('work/faulty/error.json'))).message).toMatch(/^unexpected failure/);
  });

  test('a passing fault of a task is left to the retries', async () => {
    proxy.meddle = () => ({ status: 409 });
    const ticket = { url: bucket.url('work/any/tasks/a'), start: 0, end: 9 };
    await expect(handleMap({ ticket }, 900_000)).rejects.toMatchObject({ name: 'SeqshardUnavailable' });
  });

  test('a throttled round goes on while it shrinks, and no longer', async () => {
    const input = { ...count, splitSize: 15 };
    let turns = 0;
    const round = ([first], runTask) => (turns++, runTask(first));
    expect((await execute('throttled', input, { round })).summary.records).toBe(3);
    expect(turns).toBeGreaterThan(4);
    await expect(execute('stuck', input, { round() {} })).rejects.toThrow('again and again');
  });
});

describe('the client', () => {
  const outputs = { StateMachine: 'arn:stateMachine:loop', Work: 's3://own/work', Lambdas: '{}' };
  // The construct's id is part of each output's name.
  const Outputs = Object.entries(outputs).map(([name, OutputValue]) => ({
    OutputKey: `SeqshardWorkflowSeqshard${name}0123ABCD`,
    OutputValue,
  }));
  vi.spyOn(CloudFormationClient.prototype, 'send').mockResolvedValue({ Stacks: [{ Outputs }] });

  /** Step Functions runs the job, and then refuses the first looks at it with these errors. */
  function runRefused(names, job = count) {
    vi.spyOn(SFNClient.prototype, 'send').mockImplementation(async ({ input: { name, input } }) => {
      if (name) return execute(name, JSON.parse(input)).then(() => ({ executionArn: `arn:execution:loop:${name}` }));
      if (names.length > 0) throw Object.assign(new Error('refused'), { name: names.shift() });
      return { status: 'SUCCEEDED' };
    });
    return run(job, { stack: 'Seqshard' });
  }

  test('waits for an execution that AWS does not show yet', async () => {
    expect((await runRefused(['ExecutionDoesNotExist'])).records).toBe(3);
  });

  test('polls on when it is throttled', async () => {
    expect((await runRefused(['ThrottlingException', 'ThrottlingException'])).records).toBe(3);
  });

  test('names the job when it loses sight of it', async () => {
    await expect(runRefused(['ExpiredTokenException'])).rejects.toThrow(/Log in again.*job resume count-\w+ --stack/);
    await expect(runRefused(['AccessDeniedException'])).rejects.toMatchObject({ code: 'access-denied' });
  });

  test('refuses a document that no state could hold', async () => {
    const job = { ...count, inputs: Array(20_000).fill(count.inputs[0]) };
    await expect(runRefused([], job)).rejects.toThrow('Name inputs by a pattern');
  });
});

test('Lambdas write an index beside its file', async () => {
  const input = await bucket.put('indexed/a.fa', `>a\n${'ACGT\n'.repeat(500)}>b\nAC\n`);
  await execute('index', { version: 1, operation: 'index', inputs: [input], splitSize: '1k' });
  expect(String(await bucket.get('indexed/a.fa.fai'))).toBe('a\t2000\t3\t4\t5\nb\t2\t2506\t2\t3\n');
});
