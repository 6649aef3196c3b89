// No emulator enforces IAM. So the handlers run here behind a proxy, and each of their calls is held against the policies.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { expect, test } from 'vitest';
import { handleGate } from '../../lib/engines/step-functions/admission/gate.js';
import { handlePlan } from '../../lib/engines/step-functions/handlers.js';
import { getJson } from '../../lib/storage/index.js';
import { layCohort } from '../iceberg/support.js';
import { execute as executeWith } from '../support/execution.js';
import { arnOf, askOf, eventOf, fakeAccount } from '../support/gate.js';
import { fixture, scratch, tool } from '../support/run.js';
import { bucketAt } from '../support/s3.js';
import { startWorkBucket } from '../support/work-bucket.js';
import { allows, stackWith, TO_PARQUET } from './stacks.js';
import { bamOf, TRIGGER, uploadEvent } from './uploads.js';

const at = scratch();
const { minio, proxy, bucket: own } = await startWorkBucket();
const runs = bucketAt(minio.endpoint, 'runs');
await runs.client.send(new CreateBucketCommand({ Bucket: 'runs' }));

const TABLE_BUCKET = 'arn:aws:s3tables:us-east-1:123456789012:bucket/lake';
const template = stackWith((stack) => {
  const bucket = Bucket.fromBucketName(stack, 'Runs', 'runs');
  return {
    bucket: Bucket.fromBucketName(stack, 'Own', 'own'),
    inputs: [{ bucket, prefix: 'in/' }],
    outputs: [{ bucket, prefix: 'out/' }],
    tables: [{ bucket, prefix: 'lake/', glueDatabase: 'genomics' }],
    tableBuckets: [TABLE_BUCKET],
    triggers: [TO_PARQUET, { prefix: 'calls/', suffix: '.vcf', job: { operation: 'append', table: 'calls-table' } }],
  };
}, at('stack')).template();

/** The permissions that a request needs, as S3's documentation lists them. */
function needsOf({ method, url, headers }, deleted) {
  const { pathname, searchParams } = new URL(url, proxy.endpoint);
  const arn = (path) => `arn:aws:s3:::${decodeURIComponent(path).replace(/^\/|\/$/g, '')}`;
  if (searchParams.has('list-type')) return [['s3:ListBucket', arn(pathname)]];
  if (searchParams.has('delete')) return deleted.map((key) => ['s3:DeleteObject', `${arn(pathname)}/${key}`]);
  if (method === 'DELETE')
    return [[searchParams.has('uploadId') ? 's3:AbortMultipartUpload' : 's3:DeleteObject', arn(pathname)]];
  if (method === 'GET' || method === 'HEAD') return [['s3:GetObject', arn(pathname)]];
  const reads = [headers['x-amz-copy-source'], headers['if-match'] && pathname].filter(Boolean);
  return [['s3:PutObject', arn(pathname)], ...reads.map((path) => ['s3:GetObject', arn(path)])];
}

/** Only a caller who may list the bucket gets a 404. Every role may list `own`. */
async function needsIfMissing({ method, url }) {
  const key = decodeURIComponent(/^\/runs\/([^?]*)/.exec(url)?.[1] ?? '');
  const isMissing = key && /GET|HEAD/.test(method) && !(await runs.keys(key)).includes(key);
  return isMissing ? [['s3:ListBucket', 'arn:aws:s3:::runs']] : [];
}

const used = new Set();

async function as(role, step) {
  proxy.requests = [];
  try {
    return await step();
  } finally {
    for (const request of proxy.requests) {
      const deleted = [...request.body.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => key);
      for (const [action, resource] of [...needsOf(request, deleted), ...(await needsIfMissing(request))]) {
        expect(allows(template, role, action, resource), `${role} ${action} ${resource}`).toBe(true);
        used.add(`${role} ${action}`);
      }
    }
  }
}

function execute(execution, input, beforeReduce) {
  return executeWith(execution, input, {
    triggers: [TRIGGER],
    async call(handler, event) {
      if (handler !== handlePlan) await beforeReduce?.();
      const state = await as(handler === handlePlan ? 'PlanRole' : 'ReduceRole', () => handler(event));
      if (state.taskCount > 0)
        expect(allows(template, 'LoopRole', 's3:GetObject', `arn:aws:s3:::own/${state.tasksKey}`)).toBe(true);
      return state;
    },
    async round(tasks, run) {
      for (const task of tasks) await as('MapRole', () => run(task));
    },
  });
}

test('every call of a job, a failed job and a triggered job is allowed', async () => {
  const job = {
    version: 1,
    operation: 'convert',
    inputs: [await runs.put('in/a.bam', bamOf(24, 1_000_000))],
    output: runs.url('out/a.sam'),
  };
  expect(await execute('large', { ...job, splitSize: '18M' })).toMatchObject({ summary: { records: 24 } });
  await expect(execute('broken', { ...job, inputs: [await runs.put('in/b.bam', 'no BAM')] })).rejects.toThrow(
    'bad-input',
  );
  for (const count of [1, 2]) {
    const event = await uploadEvent(own, 'incoming/a b+c%é.bam', bamOf(count, 10));
    expect(await execute(`upload-${count}`, event)).toMatchObject({ summary: { records: count } });
  }
  expect(await own.keys('converted/')).toEqual(['converted/a b+c%é.parquet']);
  expect([...used]).toEqual(
    expect.arrayContaining(['MapRole s3:PutObject', 'PlanRole s3:DeleteObject', 'ReduceRole s3:DeleteObject']),
  );
});

test('so is every change of a table, and only map makes them', async () => {
  const { samples, files } = layCohort(at, 5, 2);
  const inputs = await Promise.all(files.map((file, i) => runs.put(`in/${i}.vcf`, readFileSync(file))));
  for (const table of [runs.url('lake/calls/'), own.url('calls-table/')]) {
    const name = table.split('/').at(-2);
    const run = async (operation, options) =>
      (await execute(`${operation}-${name}`, { version: 1, operation, inputs: [table], ...options })).summary;
    expect((await run('append', { inputs, table })).result.added).toBe(2);
    await run('table-remove', { samples: [samples[0]] });
    await run('table-compact');
    expect((await run('table-expire')).result.snapshots).toBeGreaterThan(0);
    expect((await run('count')).records).toBe(5);
  }
  expect(allows(template, 'MapRole', 's3:PutObject', 'arn:aws:s3:::own/calls-table-2/a')).toBe(false);

  const inGlue = 'arn:aws:glue:AWS::Region:AWS::AccountId:table/genomics/calls';
  const rolesThatMay = (...call) =>
    ['Plan', 'Map', 'Reduce'].filter((role) => allows(template, `${role}Role`, ...call));
  expect(rolesThatMay('glue:GetTable', inGlue)).toEqual(['Plan', 'Map']);
  expect(rolesThatMay('glue:UpdateTable', inGlue)).toEqual(['Map']);
  expect(rolesThatMay('glue:UpdateTable', inGlue.replace('genomics', 'sales'))).toEqual([]);
  expect(rolesThatMay('s3tables:PutTableData', `${TABLE_BUCKET}/table/1234`)).toEqual(['Map']);
  template.hasResource('AWS::Glue::Database', {
    DeletionPolicy: 'Retain',
    Properties: { DatabaseInput: { Name: 'genomics', LocationUri: 's3://runs/lake/' } },
  });
});

test('so is removing stale indexes, with or without a new one, and for a trigger', async () => {
  const job = { version: 1, operation: 'convert', inputs: [await runs.put('in/one.bam', bamOf(1, 10))] };
  for (const writeIndex of [true, false]) {
    for (const suffix of ['bai', 'bam.bai', 'bam.crai', 'bam.fai', 'bam.gzi', 'bam.tbi'])
      await runs.put(`out/indexed.${suffix}`, 'stale');
    await execute(`index-${writeIndex}`, { ...job, output: runs.url('out/indexed.bam'), writeIndex });
    expect(await runs.keys('out/indexed')).toEqual(['out/indexed.bam', ...(writeIndex ? ['out/indexed.bam.csi'] : [])]);
  }
  expect(allows(template, 'ReduceRole', 's3:DeleteObject', 'arn:aws:s3:::own/converted/a.fa.gz.gzi')).toBe(true);
});

test('and of a CRAM that is renumbered, verified and indexed', async () => {
  const bam = readFileSync(fixture('reads.bam'));
  const job = { version: 1, operation: 'convert', inputs: [await runs.put('in/archive.bam', bam)] };
  const options = { noReference: true, verify: true, writeIndex: true, splitSize: Math.ceil(bam.length / 2) };
  const { summary } = await execute('archive', { ...job, ...options, output: runs.url('out/archive.cram') });
  expect(summary).toMatchObject({ records: 2004, splits: 2 });
  expect(await runs.keys('out/archive')).toEqual(['out/archive.cram', 'out/archive.cram.crai']);
});

test('and of a resume, which runs a failed command again', async () => {
  const inputs = [await runs.put('in/resumed.fq', '@r\nA\n+\nI\n')];
  const command = ['sh', '-c', `test -e ${at('mended')} && cat`];
  const job = { version: 1, operation: 'pipe', inputs, output: runs.url('out/resumed.fq'), command };
  await expect(execute('unmended', job)).rejects.toThrow('tool');
  at('mended', '');
  expect(await execute('mended', { resume: 'unmended' })).toMatchObject({ summary: { records: 1 } });
});

test('so is every call of a dataset: from a pattern, refused, taken back and read', async () => {
  const reads = ['x', 'y:1'].map((contig) => `r\t0\t${contig}\t1\t0\t1M\t*\t0\t0\tA\t*\n`).join('');
  for (const key of ['1.sam', '2*.sam', '23.sam', 'deep/4.sam'])
    await runs.put(`in/lanes/${key}`, `@SQ\tSN:x\tLN:9\n@SQ\tSN:y:1\tLN:9\n${reads}`);
  await runs.put('out/set/', '');
  const inputs = [runs.url('in/lanes/*.sam'), runs.url('in/lanes/2*.sam')];
  const job = { version: 1, operation: 'convert', inputs, output: runs.url('out/set/'), partitionBy: 'contig' };

  const { summary } = await execute('set', job);
  expect(summary).toMatchObject({ records: 8, result: { files: 2 } });
  await expect(execute('set-again', job)).rejects.toThrow('never mixes two runs');
  for (const key of await runs.keys('out/set/')) await runs.put(key.replace('out/', 'in/'), await runs.get(key));
  const count = { version: 1, operation: 'count', inputs: [runs.url('in/set/')] };
  expect(await execute('set-read', count)).toMatchObject({ summary: { records: 8 } });

  const losePart = async () => {
    const outcome = await getJson(own.url('work/set-failed/outcome.json'));
    outcome.datasets[0].files[1].body[0].url += '-lost';
    await own.put('work/set-failed/outcome.json', JSON.stringify(outcome));
  };
  await expect(execute('set-failed', { ...job, output: runs.url('out/failed/') }, losePart)).rejects.toThrow(
    'not-found',
  );
  expect(await runs.keys('out/failed/')).toEqual([]);
});

test('and of the jobs that read or write further files', async () => {
  const put = (name, content) => runs.put(`in/${name}`, content);
  const reference = at('ref.fa', '>x\nACGTACGTAC\n');
  const sam = at('a.sam', '@SQ\tSN:x\tLN:10\nr\t0\tx\t1\t0\t4M\t*\t0\t0\tACGT\t*\n');
  const cram = await put('a.cram', tool('samtools', ['view', '-C', '-T', reference, sam], { encoding: 'buffer' }));
  const columns = '#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\nx 1 . A C . . . GT 0 1\n'.replaceAll(' ', '\t');
  const vcf = await put('a.vcf', `##fileformat=VCFv4.2\n${columns}`);
  const [r1, r2] = await Promise.all(['1.fq.gz', '2.fq.gz'].map((name) => put(name, gzipSync('@r\nACGT\n+\nIIII\n'))));
  const sideFiles = {
    reference: await put('ref.fa', readFileSync(reference)),
    regionsFile: await put('a.bed', 'x\t0\t9\n'),
  };
  const jobs = {
    'a.bam': { operation: 'convert', inputs: [cram], ...sideFiles, writeIndex: true },
    'a.parquet': { operation: 'convert', inputs: [vcf], samplesFile: await put('samples', 'b\n') },
    'pairs.parquet': { operation: 'convert', inputs: [r1], mate: r2 },
    'kmers.tsv': { operation: 'kmers', inputs: [r1], k: 3 },
    'piped.fq': { operation: 'pipe', inputs: [r1], files: [vcf], command: ['cat'] },
  };
  jobs['logged.fq'] = {
    ...jobs['piped.fq'],
    files: [runs.url('in/*.fa')],
    logs: runs.url('out/logs/'),
    command: ['tee', 'copy'],
  };
  for (const [name, job] of Object.entries(jobs)) {
    const { summary } = await execute(name, { version: 1, ...job, output: runs.url(`out/${name}`) });
    expect(summary.records, name).toBe(1);
  }
});

test('and of the gate, with a job that has gone and one that is aborted in its round', async () => {
  const account = fakeAccount();
  const [gone, aborted] = [arnOf('gone'), arnOf('aborted')];
  account.ended.add(gone);
  await as('GateRole', () => handleGate(eventOf(askOf(gone, 8), askOf(aborted, 8, 1))));
  await as('GateRole', () => handleGate(eventOf({ type: 'ended', execution: aborted })));
  const [note] = await own.keys('work/~admission/ended/');
  expect(allows(template, 'MapRole', 's3:GetObject', `arn:aws:s3:::own/${note}`)).toBe(true);

  const idOf = (type, name) => Object.keys(template.findResources(type)).find((id) => id.includes(name));
  const machine = idOf('AWS::StepFunctions::StateMachine', 'Loop');
  const resources = {
    'lambda:GetAccountSettings': '*',
    'states:SendTaskSuccess': machine,
    'states:DescribeExecution': 'arn:aws:states:AWS::Region:AWS::AccountId:execution::gone',
  };
  expect(new Set(account.calls)).toEqual(new Set(Object.keys(resources)));
  for (const [action, resource] of Object.entries(resources))
    expect(allows(template, 'GateRole', action, resource), action).toBe(true);
  expect(allows(template, 'LoopRole', 'sqs:SendMessage', idOf('AWS::SQS::Queue', 'Admission'))).toBe(true);
});

test.each([
  ['GateRole', 's3:GetObject', 'own/work/job/job.json'],
  ['MapRole', 's3:GetObject', 'runs/private/a.bam'],
  ['MapRole', 's3:PutObject', 'runs/out/a.sam'],
  ['MapRole', 's3:DeleteObject', 'own/work/job/a'],
  ['PlanRole', 's3:PutObject', 'runs/out/a.sam'],
  ['ReduceRole', 's3:GetObject', 'runs/in/a.bam'],
  ['ReduceRole', 's3:PutObject', 'runs/in/a.bam'],
  ['ReduceRole', 's3:GetObject', 'runs/out/a.sam'],
  ['ReduceRole', 's3:DeleteObject', 'runs/out/a.parquet'],
  ['ReduceRole', 's3:DeleteObject', 'runs/out/spark/part-00000-5f1c-c000.snappy.parquet'],
  ['ReduceRole', 's3:DeleteObject', 'runs/out/insurance_claim.json'],
  ['ReduceRole', 's3:PutObject', 'own/incoming/a.bam'],
  ['ReduceRole', 's3:DeleteObject', 'own/converted/part-1.parquet'],
  ['LoopRole', 's3:GetObject', 'own/incoming/a.bam'],
])('%s may not %s %s', (role, action, object) => {
  expect(allows(template, role, action, `arn:aws:s3:::${object}`)).toBe(false);
});
