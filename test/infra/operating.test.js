// The client's commands against the real handlers, and each of its calls against what `grantRunJobs` allows.
import { mkdirSync } from 'node:fs';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { afterEach, expect, test, vi } from 'vitest';
import { handler as mapHandler } from '../../functions/map.js';
import { handler as planHandler } from '../../functions/plan.js';
import { handler as reduceHandler } from '../../functions/reduce.js';
import { jobLogs, listJobs, onStack, retryDeadLetters, retryJob, waitForJob } from '../../lib/api/operating.js';
import { cancelJob, run } from '../../lib/api/run.js';
import { examine } from '../../lib/cli/doctor/checks.js';
import { getJson, putJson } from '../../lib/storage/index.js';
import { startControlPlane } from '../support/control-plane.js';
import { execute } from '../support/execution.js';
import { scratch } from '../support/run.js';
import { startWorkBucket } from '../support/work-bucket.js';
import { allows, stackWith } from './stacks.js';
import { bamOf, TRIGGER, uploadEvent } from './uploads.js';

const at = scratch();
const { proxy, bucket } = await startWorkBucket();
const plane = await startControlPlane((name, input) => execute(name, input, { triggers: [TRIGGER] }));
const options = { stack: 'Test' };
const reads = await bucket.put('in/a.fq', '@r\nACGTTGCA\n+\nIIIIIIII\n');
const count = { version: 1, operation: 'count', inputs: [reads] };
const piping = (...command) => ({ ...count, operation: 'pipe', command, output: bucket.url('out/a.fq') });
const list = (state, since = 0) => listJobs({ state, since }, 50, options);
const start = (name, input) => onStack('test', options, ({ connection }) => connection.execute(name, input));
afterEach(() => (vi.unstubAllEnvs(), vi.restoreAllMocks(), plane.idle));

async function failing(job) {
  let id;
  await expect(run(job, { ...options, onStart: (given) => (id = given) })).rejects.toThrow();
  return id;
}

test('retry resumes a job that kept its work, and runs anew one that did not; list shows each once', async () => {
  const kept = await failing(piping('sh', '-c', `test -e ${at('mended')} && cat`));
  const lost = await failing({ ...count, inputs: [bucket.url('in/late.fq')] });
  expect(await list('failed')).toMatchObject([
    { id: lost, inputs: ['s3://own/in/late.fq'], cause: expect.stringContaining('no such object') },
    { id: kept, operation: 'pipe' },
  ]);

  at('mended', '');
  await bucket.put('in/late.fq', '@r\nA\n+\nI\n');
  const [resumed, renewed] = [await retryJob(kept, options), await retryJob(lost, options)];
  expect([resumed === kept, renewed === lost]).toEqual([true, false]);
  for (const id of [resumed, renewed]) expect(await waitForJob(id, options)).toMatchObject({ records: 1 });
  expect(await list()).toMatchObject([
    { id: renewed, state: 'succeeded' },
    { id: kept, state: 'succeeded', inputs: [reads], dollars: expect.any(Number) },
    { id: lost, state: 'failed' },
  ]);
  expect(await list('failed')).toHaveLength(1);
  expect(await list(undefined, Date.now() + 1)).toEqual([]);
});

test('dead letters are served: a failed job, an event that started none, and one that fails again', async () => {
  proxy.meddle = ({ method, url }) => method === 'PUT' && url.startsWith('/own/converted/') && { status: 403 };
  await start('denied', await uploadEvent(bucket, 'incoming/denied.bam', bamOf(1)));
  await start('damaged', await uploadEvent(bucket, 'incoming/damaged.bam', 'no BAM'));
  await plane.idle;
  const event = { id: 'of-the-event', ...(await uploadEvent(bucket, 'incoming/lost.bam', bamOf(2))) };
  plane.letters.push({ Body: JSON.stringify(event) }, { Body: 'junk' });
  proxy.meddle = () => undefined;

  const served = await retryDeadLetters(options, () => undefined);
  expect(served).toMatchObject([
    { failed: 'denied', id: 'denied' },
    { failed: 'damaged', id: expect.stringMatching(/^retry-/) },
    { id: expect.stringMatching(/^upload-/) },
    { error: { code: 'usage' } },
  ]);
  await plane.idle;
  expect(await bucket.keys('converted/')).toEqual(['converted/denied.parquet', 'converted/lost.parquet']);
  expect(plane.letters.map(({ Body }) => Body)).toEqual(['junk', expect.stringContaining(served[1].id)]);
});

test('a client polls on when it is throttled, and a signal ends only the waiting', async () => {
  vi.spyOn(Math, 'random').mockReturnValue(0.001);
  plane.throttles = 7;
  expect(await run(count, options)).toMatchObject({ records: 1 });
  await expect(waitForJob('any', { ...options, signal: AbortSignal.abort() })).rejects.toThrow('runs on');
});

test('a stack of another release is sent no defaults and draws a warning, and no job passes between releases', async () => {
  const stopped = await failing(piping('false'));
  const url = bucket.url(`work/${stopped}/job.json`);
  await putJson(url, { ...(await getJson(url)), release: '0.0.1' });
  expect(await retryJob(stopped, options)).not.toBe(stopped);
  await plane.idle;
  await expect(execute('later', { resume: stopped })).rejects.toThrow('seqshard 0.0.1 began the job');
  await cancelJob(stopped, options);

  const { SeqshardRelease } = plane.outputs;
  delete plane.outputs.SeqshardRelease;
  const { warnings } = await run({ ...count, splitSize: 99 }, options);
  Object.assign(plane.outputs, { SeqshardRelease });
  expect(warnings).toEqual([expect.stringMatching(/runs an earlier seqshard, and this is seqshard \d/)]);
  expect(JSON.parse([...plane.executions.values()].at(-1).input)).toEqual({ ...count, splitSize: 99 });
});

test("each step logs a line without records, and a slow command fails once, before the Lambda's end", async () => {
  const printed = [];
  vi.spyOn(process.stdout, 'write').mockImplementation((line) => printed.push(line));
  async function handle(execution, input, remaining) {
    let state = await planHandler({ execution, input, triggers: [] });
    for (; state.taskCount > 0; state = await planHandler(state)) {
      for (const ticket of await getJson(bucket.url(state.tasksKey)))
        await mapHandler({ ticket }, { getRemainingTimeInMillis: () => remaining });
    }
    return reduceHandler(state);
  }
  await handle('denied-too', count, 900_000);
  await expect(handle('slow', piping('sh', '-c', 'cat >&2; sleep 600'), 500)).rejects.toThrow('tool');
  vi.restoreAllMocks();

  expect((await getJson(bucket.url('work/slow/error.json'))).message).toMatch(
    /time that a Lambda has.*Lower --split-size/,
  );
  expect(printed.join('')).not.toContain('ACGTTGCA');
  const lines = printed.map((line) => JSON.parse(line));
  expect(lines).toMatchObject([
    { job: 'denied-too', step: 'plan', tasks: 1 },
    { job: 'denied-too', step: 'map', TasksFailed: 0 },
    { job: 'denied-too', step: 'plan', tasks: 0 },
    { job: 'denied-too', step: 'reduce', records: 1, JobsSucceeded: 1 },
    { job: 'slow', step: 'plan', tasks: 1 },
    { job: 'slow', step: 'map', error: { code: 'tool' }, TasksFailed: 1 },
    { job: 'slow', step: 'plan', error: { code: 'tool' } },
  ]);
  const metrics = lines.flatMap((line) => line._aws?.CloudWatchMetrics[0].Metrics.map(({ Name }) => line[Name]) ?? []);
  expect(metrics.map((value) => typeof value)).toEqual(Array(7).fill('number'));

  plane.logs = { map: ['START denied', ...printed, JSON.stringify({ ...lines[1], job: 'denied' })] };
  expect(await jobLogs('denied', options)).toMatchObject([{ job: 'denied', step: 'map' }]);
});

test("a client uploads a pattern's local files, and gets the commands' logs", async () => {
  for (const name of ['ref.fa', 'ref.fa.fai']) at(name, name);
  const job = {
    ...piping('sh', '-c', 'cat $0 $0.fai >&2; for i in `seq 70`; do echo $i > $i; done; cat'),
    files: [at('ref.*')],
    logs: bucket.url('logs'),
  };
  await run(job, options);
  expect(String(await bucket.get('logs/a.00001.stderr'))).toBe('ref.faref.fa.fai');
  expect(await bucket.keys('logs/')).toHaveLength(72);
  expect(String(await bucket.get('logs/a.00001.files.70'))).toBe('70\n');
});

test('doctor runs known jobs, and tells a command that starts from one that cannot', async () => {
  mkdirSync(at('tmp'));
  plane.outputs.SeqshardCommands = JSON.stringify(['cat', 'false', 'absent']);
  vi.stubEnv('TMPDIR', at('tmp'));
  vi.stubEnv('SEQSHARD_ALLOWED_COMMANDS', plane.outputs.SeqshardCommands);
  const states = {};
  await onStack('doctor', options, async ({ connection }) => {
    for await (const { check, state, detail } of examine(connection, 20_000, options))
      states[check] = `${state}: ${detail}`;
  });
  expect(Object.keys(states).filter((check) => !states[check].startsWith('ok'))).toEqual(['quota', 'command absent']);
  expect(states).toMatchObject({
    quota: expect.stringMatching(/^warning: 10 Lambdas at once, 5 unreserved/),
    'BAM to Parquet': expect.stringMatching(/MB\/s.*model: .*MB\/s/),
    records: 'ok: all 56 came back byte for byte',
    'command absent': expect.stringContaining('was not found'),
  });
  expect(await bucket.keys('work/doctor-')).toEqual([]);
});

test('grantRunJobs allows every call that the client has made', () => {
  const {
    stack,
    construct,
    template: synthesize,
  } = stackWith((stack) => ({ bucket: Bucket.fromBucketName(stack, 'Own', 'own') }), at('out'));
  construct.grantRunJobs(new Role(stack, 'Analyst', { assumedBy: new ServicePrincipal('ec2.amazonaws.com') }));
  const template = synthesize();
  const idsOf = (type, name) => Object.keys(template.findResources(type)).filter((id) => name.test(id));
  const resources = {
    cloudformation: ['AWS::StackId'],
    states: idsOf('AWS::StepFunctions::StateMachine', /Loop/),
    'states:DescribeExecution': ['arn:aws:states:AWS::Region:AWS::AccountId:execution::any'],
    sqs: idsOf('AWS::SQS::Queue', /DeadLetters/),
    logs: idsOf('AWS::Logs::LogGroup', /(Plan|Map|Reduce)Logs/),
    lambda: ['*'],
  };
  expect(plane.calls.size).toBe(9);
  for (const action of plane.calls) {
    const all = resources[action] ?? resources[action.split(':')[0]];
    expect(all.length > 0 && all.every((resource) => allows(template, 'Analyst', action, resource)), action).toBe(true);
  }
});
