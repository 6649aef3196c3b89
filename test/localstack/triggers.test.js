import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { EventBridgeClient, PutRuleCommand, PutTargetsCommand } from '@aws-sdk/client-eventbridge';
import { DescribeExecutionCommand, ListExecutionsCommand, SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import { CreateQueueCommand, ListQueuesCommand, ReceiveMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { expect, test } from 'vitest';
import { layCohort, outputOf } from '../iceberg/support.js';
import { callsOf, simulateCalling } from '../support/calling.js';
import { withSortedTags } from '../support/cram.js';
import { query } from '../support/duckdb.js';
import { layPairs, qc } from '../support/quality.js';
import { fixture, job, scratch, tool } from '../support/run.js';
import { bucket, onStack, stack } from './stack.js';

const at = scratch();
const reads = readFileSync(fixture('reads.bam'));
const { endpoint, stateMachine: stateMachineArn } = stack;
const sfn = new SFNClient({ endpoint });
const sqs = new SQSClient({ endpoint, useQueueUrlAsEndpoint: false });
const events = new EventBridgeClient({ endpoint });
const calling = simulateCalling(at);
await bucket.put('genome/ref.fa', readFileSync(calling.reference));
await bucket.put('genome/ref.fa.fai', readFileSync(calling.fai));

async function eventually(look) {
  for (const deadline = Date.now() + 200_000; Date.now() < deadline; await sleep(500)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`this never happened: ${look}`);
}

function ended(executionArn) {
  return eventually(async () => {
    const execution = await sfn.send(new DescribeExecutionCommand({ executionArn }));
    return execution.status !== 'RUNNING' && { ...execution, result: JSON.parse(execution.output ?? 'null') };
  });
}

/** Uploads an object, and returns the execution that its event started, once that has ended. */
async function upload(key, content) {
  const list = async () =>
    (await sfn.send(new ListExecutionsCommand({ stateMachineArn, maxResults: 1000 }))).executions;
  const seen = new Set((await list()).map(({ executionArn }) => executionArn));
  await bucket.put(key, content);
  return eventually(async () => {
    for (const { executionArn } of await list()) {
      if (seen.size === seen.add(executionArn).size) continue;
      if ((await sfn.send(new DescribeExecutionCommand({ executionArn }))).input.includes(key))
        return ended(executionArn);
    }
  });
}

async function deliverAgain({ input }) {
  return ended((await sfn.send(new StartExecutionCommand({ stateMachineArn, input }))).executionArn);
}

function messageWith(QueueUrl, text) {
  return eventually(async () => {
    const { Messages = [] } = await sqs.send(
      new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10, VisibilityTimeout: 600 }),
    );
    return Messages.filter(({ Body }) => Body.includes(text)).map(({ Body }) => JSON.parse(Body))[0];
  });
}

async function subscribe(detailType) {
  const name = `${stack.name}-${detailType.replace(' ', '')}`;
  const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName: name }));
  await events.send(
    new PutRuleCommand({
      Name: name,
      EventPattern: JSON.stringify({ source: ['seqshard'], 'detail-type': [detailType] }),
    }),
  );
  await events.send(
    new PutTargetsCommand({
      Rule: name,
      Targets: [{ Id: 'queue', Arn: `arn:aws:sqs:us-east-1:000000000000:${name}` }],
    }),
  );
  return QueueUrl;
}

test('a job ends with an event, and a doubled or late upload event does nothing', async () => {
  const queue = await subscribe('Job Succeeded');
  const first = await upload('incoming/twice.bam', reads);
  expect((await messageWith(queue, 'twice.parquet')).detail).toMatchObject({
    id: first.name,
    summary: { records: 2004 },
  });
  expect((await deliverAgain(first)).result).toEqual({ skipped: 'another execution has this job' });

  await upload(
    'incoming/twice.bam',
    Buffer.concat([reads.subarray(0, reads.readUInt16LE(16) + 1), reads.subarray(-28)]),
  );
  expect((await deliverAgain(first)).result).toEqual({ skipped: 'the object has been replaced or removed since' });
  expect(
    await query('FROM read_parquet($1)', at('twice.parquet', await bucket.get('converted/alignments/twice.parquet'))),
  ).toEqual([]);
});

test('a failure reaches the dead-letter queue and the event bus, and quotes no data', async () => {
  const queue = await subscribe('Job Failed');
  const vcf = '##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\nchr1\tGATTACA\t.\tA\tC\t.\t.\t.\n';
  const failed = await upload('incoming/broken.vcf.gz', vcf);
  expect(failed).toMatchObject({ status: 'FAILED', error: 'SeqshardError' });
  const { QueueUrls } = await sqs.send(new ListQueuesCommand({ QueueNamePrefix: stack.name }));
  const letter = await messageWith(
    QueueUrls.find((url) => url.includes('DeadLetters')),
    'broken.vcf.gz',
  );
  expect(letter).toMatchObject({
    id: failed.name,
    upload: bucket.url('incoming/broken.vcf.gz'),
    error: { code: 'bad-input' },
    errorUrl: bucket.url(`work/${failed.name}/error.json`),
  });
  expect((await messageWith(queue, 'broken.vcf.gz')).detail).toEqual(letter);
  expect(JSON.stringify(letter) + failed.cause).not.toMatch(/GATTACA|POS/);
  expect(String(await bucket.get(`work/${failed.name}/error.json`))).toMatch(/broken\.vcf\.gz: the .* POS/);
});

test('a pair starts once, when its second file arrives', async () => {
  const fastq = (mate) => `@read/${mate}\nACGT\n+\nIIII\n`;
  const waiting = await upload('incoming/sample_R2.fastq.gz', fastq(2));
  expect(waiting.result).toEqual({ skipped: 'the other file of the pair is still to come' });
  expect((await upload('incoming/sample_R1.fastq.gz', fastq(1))).result.summary.records).toBe(1);
  expect((await deliverAgain(waiting)).result).toEqual({ skipped: 'another execution has this job' });
  const file = at('pair.parquet', await bucket.get('converted/pairs/sample.parquet'));
  expect(await query('SELECT name, mate_name FROM read_parquet($1)', file)).toEqual([
    { name: 'read/1', mate_name: 'read/2' },
  ]);
});

test('an uploaded pair becomes a marked, indexed BAM and a VCF, as by the same tools run by hand', async () => {
  const { reference, r1, r2 } = calling;
  await upload('reads/run/NA1_R1.fastq.gz', gzipSync(readFileSync(r1)));
  expect(await upload('reads/run/NA1_R2.fastq.gz', gzipSync(readFileSync(r2)))).toMatchObject({ status: 'SUCCEEDED' });

  const aligned = tool('minimap2', ['-ax', 'sr', '-t1', '-R', String.raw`@RG\tID:NA1\tSM:NA1`, reference, r1, r2]);
  const byHand = at('by-hand.bam');
  const steps = 'samtools fixmate -m -u - - | samtools sort -u | samtools markdup - "$0"';
  tool('sh', ['-c', steps, byHand], { input: aligned });
  const bam = at('NA1.bam', await bucket.get('aligned/run/NA1.bam'));
  at('NA1.bam.bai', await bucket.get('aligned/run/NA1.bam.bai'));
  // Copies of one fragment tie in their scores, so the tools may keep different ones.
  const placesIn = (file, ...options) =>
    tool('sh', ['-c', 'samtools view "$@" | cut -f3,4,6,10', '-', ...options, file]);
  for (const flags of [['-f1024'], ['-F1028']]) expect(placesIn(bam, ...flags)).toBe(placesIn(byHand, ...flags));
  expect(placesIn(bam, '-f1024')).not.toBe('');
  expect(Number(tool('samtools', ['view', '-c', bam, 'chr2']))).toBeGreaterThan(1000);
  const calls = callsOf(at('by-hand.vcf', tool('freebayes', ['-f', reference, byHand])));
  expect(callsOf(at('NA1.vcf.gz', await bucket.get('calls/run/NA1.vcf.gz')))).toBe(calls);
});

test('an uploaded BAM gets the report and the depth that it gets on threads', async () => {
  const { bam } = layPairs(at, 1, 300);
  expect(await upload('inspect/run/s1.bam', readFileSync(bam))).toMatchObject({ status: 'SUCCEEDED' });
  const local = await qc(at, bam);
  for (const ending of ['alignments.html', 'stats', 'mosdepth.global.dist.txt'])
    expect(String(await bucket.get(`reports/run/s1/s1.${ending}`))).toBe(local[ending]);
  await job('depth', bam, { window: 1000, output: at('depth.bed.gz') });
  expect(gunzipSync(await bucket.get('reports/run/s1/depth.bed.gz'))).toEqual(
    gunzipSync(readFileSync(at('depth.bed.gz'))),
  );
});

test('an uploaded BAM is archived as a verified, indexed CRAM, in which samtools finds the same records', async () => {
  const { reference, sorted } = calling;
  const { result } = await upload('archive/run/NA1.bam', readFileSync(sorted));
  const records = Number(tool('samtools', ['view', '-c', sorted]));
  expect(result.summary).toMatchObject({ records, written: records, digest: expect.stringMatching(/^[0-9a-f]{16}$/) });

  const cram = at('NA1.cram', await bucket.get('archived/run/NA1.cram'));
  at('NA1.cram.crai', await bucket.get('archived/run/NA1.cram.crai'));
  tool('samtools', ['index', sorted]);
  const recordsIn = (file, ...regions) =>
    withSortedTags(tool('samtools', ['view', '-T', reference, file, ...regions]), /^MD:/);
  expect(recordsIn(cram)).toEqual(recordsIn(sorted));
  expect(recordsIn(cram, 'chr2:2000-3000')).toEqual(recordsIn(sorted, 'chr2:2000-3000'));
  expect(recordsIn(cram, 'chr2:2000-3000').length).toBeGreaterThan(100);
});

test('uploads of three samples become one table, and a doubled event adds nothing', async () => {
  const { cohort, samples, files } = layCohort(at, 30, 3);
  const runs = await Promise.all(
    samples.map((name, i) => upload(`calls/${name}.vcf.gz`, gzipSync(readFileSync(files[i])))),
  );
  expect(runs.map(({ result }) => result.summary.result.added)).toEqual([1, 1, 1]);
  expect((await deliverAgain(runs[0])).result).toEqual({ skipped: 'another execution has this job' });
  const table = bucket.url('lake/calls/');
  const again = await onStack(['append', bucket.url(`calls/${samples[0]}.vcf.gz`), '--table', table]);
  expect(again.stdout).toContain('0 added, 0 replaced, 1 unchanged');
  expect(await onStack(['table compact', table])).toMatchObject({ status: 0 });
  const { stdout } = await onStack(['freq', table, '--samples', samples.join(',')]);
  expect(stdout).toBe(await outputOf('freq', cohort, at('freq.csv'), { source: 'genotypes' }));

  const refused = await onStack(['append', bucket.url(`calls/${samples[0]}.vcf.gz`), '--table', bucket.url('other/')]);
  expect(refused.stderr).toMatch(/may not write here.*`tables`/);
});
