// Seeded jobs against MinIO, with one request in ten faulty, and with calls that are killed or run twice at once.
// SEQSHARD_FAULT_SEEDS=200 runs the full set.
import { AsyncLocalStorage } from 'node:async_hooks';
import { readFileSync } from 'node:fs';
import { ListMultipartUploadsCommand, S3Client } from '@aws-sdk/client-s3';
import { expect, test } from 'vitest';
import { run } from '../../lib/api/run.js';
import { handleGate } from '../../lib/engines/step-functions/admission/gate.js';
import { LASTING_ERROR, PASSING_ERROR } from '../../lib/engines/step-functions/contract.js';
import { clientSettings } from '../../lib/storage/aws.js';
import { join } from '../../lib/storage/copy.js';
import { bamWithDecoys, bgzf, HEADER, plainBam, randomAlignments } from '../support/bam.js';
import { duplicateLines, DUPLICATES_HEADER } from '../support/duplicates.js';
import { execute } from '../support/execution.js';
import { arnOf, askOf, eventOf, fakeAccount } from '../support/gate.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';
import { startWorkBucket } from '../support/work-bucket.js';

const SEEDS = Array.from({ length: Number(process.env.SEQSHARD_FAULT_SEEDS ?? 8) }, (_, i) => i);
const at = scratch();
const { proxy, bucket } = await startWorkBucket();
// So that a stall takes seconds.
clientSettings.requestHandler.socketTimeout = 2000;

const FAULTS = [
  () => ({ status: 503 }),
  (random) => ({ lose: random.pick(['request', 'answer']) }),
  (random) => ({ cutAfter: random.below(200) }),
  (random) => ({ ...random.pick([{ lose: 'request' }, { lose: 'answer' }, { cutAfter: 10 }]), stall: true }),
];

/** By seed. Requests that name no job draw from one more sequence. */
const randoms = new Map([undefined, ...SEEDS].map((seed) => [seed?.toString(), randomFrom(1000 + (seed ?? -1))]));
function meddle(request) {
  const random = randoms.get(/job-(\d+)/.exec(request.url)?.[1]);
  request.isFaulty = random.chance(0.1);
  return request.isFaulty && random.pick(FAULTS)(random);
}

// A killed call sends no further request, and never learns of it, so none of its clean-up runs.
const life = new AsyncLocalStorage();
const { send } = S3Client.prototype;
S3Client.prototype.send = function (...args) {
  const own = life.getStore();
  return own && own.requests-- <= 0 ? new Promise(own.die) : send.apply(this, args);
};

/** The state machine's retries, around calls that may be killed. */
function faultyLambda(random, onKill) {
  const mortal = (handler) =>
    new Promise((resolve, reject) => {
      const die = () => (onKill(), reject(new Error('killed')));
      life.run({ requests: random.chance(0.2) ? random.below(12) : Infinity, die }, handler).then(resolve, reject);
    });
  const invoke = (handler, retries = 2) =>
    mortal(handler).catch((error) =>
      error.name === LASTING_ERROR || retries === 0 ? Promise.reject(error) : invoke(handler, retries - 1),
    );
  const attempt = (task, run) =>
    invoke(() => run(task)).catch(({ name, message }) => run(task, { Error: name, Cause: message }));
  const copies = (task) => (random.chance(0.2) ? [task, task] : [task]);
  return {
    call: (handler, event) => invoke(() => handler(event)),
    round: (tasks, run) => Promise.allSettled(tasks.flatMap(copies).map((task) => attempt(task, run))),
  };
}

/** The right output is samtools' or the input itself. Parquet and CRAM must equal that of a job without faults. */
async function sample(name, bytes, suffix, splitSize, expected, options = {}) {
  const file = at(name, bytes);
  const { records } = await job('convert', file, { output: at(`right${suffix}`), splitSize, ...options });
  const right = expected?.(file) ?? readFileSync(at(`right${suffix}`));
  return { input: await bucket.put(name, bytes), suffix, splitSize, records, right, options };
}

const view = (file) => tool('samtools', ['view', '--no-PG', '-h', file], { encoding: 'buffer' });
const bam = bgzf(plainBam(HEADER + randomAlignments(randomFrom(1), 200)), () => 5000);
const fastq = (count, length) =>
  Buffer.from(
    Array.from({ length: count }, (_, i) => `@r${i}\n${'A'.repeat(length)}\n+\n${'I'.repeat(length)}\n`).join(''),
  );
const SMALL = [
  await sample('reads.bam', bam, '.parquet', Math.ceil(bam.length / 3)),
  await sample('decoys.bam', bamWithDecoys(), '.sam', Math.ceil(bamWithDecoys().length / 2), view),
  await sample('reads.fq', fastq(100, 50), '.fq', 6000, readFileSync),
];
// Its parts and its output are multipart uploads.
const LARGE = await sample('large.fq', fastq(550, 10_000), '.fq', 5_600_000, readFileSync);
const unsorted = `${DUPLICATES_HEADER}${duplicateLines(1, 100, 9).join('\n')}\n`;
const SORTED = await sample('unsorted.sam', unsorted, '.sam', Math.ceil(unsorted.length / 2), undefined, {
  markDuplicates: true,
});

const CHAIN = {
  ...SORTED,
  options: {
    operation: 'chain',
    steps: [
      { operation: 'sort', sortBy: 'name', splitSize: SORTED.splitSize },
      { operation: 'convert', markDuplicates: true },
    ],
  },
};
await run({ version: 1, inputs: [at('unsorted.sam')], output: at('chained.sam'), workers: 1, ...CHAIN.options });
CHAIN.right = readFileSync(at('chained.sam'));

const measuring = (qc) => ({
  operation: 'chain',
  steps: [
    { operation: 'sort', qc, splitSize: SORTED.splitSize },
    { operation: 'depth', overlapsOnce: true, window: 100_000 },
  ],
});
await run({ version: 1, inputs: [at('unsorted.sam')], output: at('depth.bed'), workers: 1, ...measuring(at('qc/')) });
const DEPTH = {
  ...SORTED,
  suffix: '.bed',
  right: readFileSync(at('depth.bed')),
  options: measuring(bucket.url('reports/')),
};

const SPLIT = {
  ...SMALL[2],
  chunk: 'reads.part001.fastq',
  options: { operation: 'split', chunks: 1, compression: 'none' },
};

// Its containers are renumbered, and then read back.
const CRAM = await sample('archived.bam', bam, '.cram', Math.ceil(bam.length / 3), undefined, {
  noReference: true,
  verify: true,
});

async function openUploads(name) {
  const { Uploads = [] } = await bucket.client.send(new ListMultipartUploadsCommand({ Bucket: 'own' }));
  return Uploads.filter(({ Key }) => Key.includes(`${name}/`));
}

const succeeded = [];

test.concurrent.for(SEEDS)('job %i ends with the right output, or fails and leaves none', async (seed, { expect }) => {
  proxy.meddle = meddle;
  const random = randomFrom(seed);
  const { input, suffix, splitSize, records, right, options, chunk } =
    { 1: LARGE, 2: SORTED, 3: SPLIT, 4: CHAIN, 5: CRAM, 6: DEPTH }[seed % 8] ?? random.pick(SMALL);
  const name = `job-${seed}`;
  const key = `out/${name}/${chunk ?? `result${suffix}`}`;
  const document = {
    version: 1,
    operation: 'convert',
    inputs: [input],
    output: bucket.url(chunk ? `out/${name}/` : key),
    ...(!options.steps && { splitSize }),
    ...options,
  };
  await bucket.put(key, 'earlier');
  let wasKilled = false;
  const lambda = faultyLambda(random, () => (wasKilled = true));
  const { summary, error } = await execute(name, document, lambda).catch((error) => ({ error }));

  const output = await bucket.get(key);
  if (error) {
    expect(error.name === PASSING_ERROR || error.message === 'killed', error.message).toBe(true);
    // Reduce may be killed for the last time just after it has published.
    expect(String(output) === 'earlier' || output.equals(right)).toBe(true);
  } else {
    succeeded.push(seed);
    expect(summary.records).toBe(records);
    expect(output.equals(right)).toBe(true);
    const left = (await bucket.keys(`work/${name}/`)).filter((key) => !/(summary|error)\.json$/.test(key));
    if (!wasKilled) expect(left).toEqual([]);
  }
  // The lifecycle rules expire all under work/, and abort any upload. Only a kill or a lost id may leave one to them.
  expect(await bucket.keys(`out/${name}/`)).toEqual([key]);
  const creations = proxy.requests.filter(({ url }) => url.includes(`${name}/`) && /\?uploads/.test(url));
  // On a busy machine, one may time out with no fault of the proxy's. Its retry shows that.
  const lostIds = creations.filter(
    ({ isFaulty, headers }) => isFaulty || /attempt=[2-9]/.test(headers['amz-sdk-request']),
  );
  if (!wasKilled) expect((await openUploads(name)).length).toBeLessThanOrEqual(lostIds.length);
});

test('most jobs outlast the faults, and none writes outside its own places', async () => {
  console.info(`${succeeded.length} of ${SEEDS.length} jobs succeeded, in ${proxy.requests.length} requests`);
  expect(succeeded.length).toBeGreaterThanOrEqual(0.75 * SEEDS.length);
  const writes = proxy.requests.filter(({ method, url }) => /PUT|POST/.test(method) && !url.includes('?delete'));
  expect(writes.filter(({ url }) => !/^\/own\/((work|out)\/job-\d+|reports)\//.test(url))).toEqual([]);
});

test('a gate that meets faults and kills admits every job, and never passes the cap', async () => {
  const { told } = fakeAccount();
  proxy.meddle = meddle;
  const gates = SEEDS.slice(0, 2 + SEEDS.length / 8).map(async (seed) => {
    const random = randomFrom(seed);
    // The queue delivers a message until a call has taken it. A call makes about three requests.
    async function deliver(event) {
      const call = (resolve) =>
        life
          .run(
            { requests: random.chance(0.4) ? random.below(3) : Infinity, die: () => resolve(false) },
            handleGate,
            event,
          )
          .then(
            () => resolve(true),
            () => resolve(false),
          );
      while (!(await new Promise(call)));
    }
    const jobs = new Set(Array.from({ length: 6 }, (_, i) => arnOf(i, `job-${seed}`)));
    await deliver(eventOf(...[...jobs].map((job, i) => askOf(job, 1 + random.below(12), i))));
    while (jobs.size > 0) {
      const running = [...jobs].filter((job) => told.has(job));
      expect(running.length).toBeGreaterThan(0);
      expect(running.reduce((places, job) => places + told.get(job), 0)).toBeLessThanOrEqual(8);
      const execution = random.pick(running);
      jobs.delete(execution);
      await deliver(eventOf({ type: 'round-over', execution }, { type: 'ended', execution }));
    }
  });
  await Promise.all(gates);
});

test('an upload whose completion was answered but not heard is no lasting failure', async () => {
  let completions = 0;
  proxy.meddle = ({ method, url }) =>
    method === 'POST' && url.includes('uploadId') && completions++ === 0 && { lose: 'answer' };
  const outcome = await join(bucket.url('unheard'), [LARGE.right]).catch((error) => error.code);
  expect(completions).toBe(2);
  expect([undefined, 'unavailable']).toContain(outcome);
});
