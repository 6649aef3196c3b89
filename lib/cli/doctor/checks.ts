// What `doctor` asks of a stack. Its files lie under the work prefix, which every stack may read and write.
import { GetAccountSettingsCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { cancelJob, estimateJob, run, type RunOptions } from '../../api/run.js';
import { asSeqshardError, messageOf } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import { grouped } from '../../base/numbers.js';
import { releaseText } from '../../base/release.js';
import type { Connection } from '../../engines/step-functions/connection.js';
import { mismatchOf } from '../../engines/step-functions/releases.js';
import { dollarText, type Usage } from '../../pipeline/cost/usage.js';
import type { JobDocument } from '../../pipeline/job.js';
import { cleanUp } from '../../pipeline/work.js';
import { clientSettings } from '../../storage/aws.js';
import { join } from '../../storage/copy.js';
import { pin, readPiece } from '../../storage/index.js';
import { type Sample, sampleOf } from './sample.js';

const SPLITS = 4;
const COMMAND_SECONDS = 20;
/** A shell and the dynamic loader exit with 126 or 127 where they cannot start a program, and a shell from 129 on after a signal. */
const RAN = /^the command \S+ (exited with status (?!12[679]\b|1[3-5]\d\b)|ran past the --timeout)/;

interface Figures {
  seconds: number;
  /** Of input, for each second that a Lambda ran. */
  megabytesPerSecond: number;
  dollars: number;
}

export interface Finding {
  check: string;
  state: 'ok' | 'warning' | 'failed';
  detail: string;
  measured?: Figures;
  model?: Figures;
}

type Verdict = Omit<Finding, 'check'>;

async function checkRelease(connection: Connection): Promise<Verdict> {
  const stack = await connection.stack();
  const mismatch = mismatchOf(connection.name, stack);
  return mismatch ? { state: 'warning', detail: mismatch } : { state: 'ok', detail: releaseText(stack.release) };
}

async function checkQuota(connection: Connection): Promise<Verdict> {
  const { concurrency } = (await connection.stack()).lambdas;
  try {
    const { AccountLimit } = await connection.call(() =>
      new LambdaClient(clientSettings).send(new GetAccountSettingsCommand()),
    );
    const { ConcurrentExecutions: quota = 0, UnreservedConcurrentExecutions: free = quota } = AccountLimit ?? {};
    const detail = `${grouped(quota)} Lambdas at once, ${grouped(free)} unreserved; a job uses up to ${grouped(concurrency)}`;
    if (concurrency < free) return { state: 'ok', detail };
    return { state: 'warning', detail: `${detail}. Lower maxConcurrency, or ask AWS for a higher quota.` };
  } catch (error) {
    return { state: 'warning', detail: `unknown: ${messageOf(error)}` };
  }
}

async function checkJob(
  connection: Connection,
  job: JobDocument,
  sample: Sample,
  options: RunOptions,
): Promise<Verdict> {
  const { mebibytes } = (await connection.stack()).lambdas;
  const { size } = await pin(job.inputs[0]!);
  const document = { ...job, splitSize: Math.ceil(size / SPLITS) };
  const figuresOf = (seconds: number, { gbSeconds, dollars }: Usage): Figures => ({
    seconds: Math.round(seconds),
    megabytesPerSecond: Number((size / 1e6 / ((gbSeconds * 1024) / mebibytes)).toPrecision(2)),
    dollars,
  });
  const estimate = await estimateJob(document, options);
  const began = performance.now();
  const { records, usage } = await run(document, options);
  if (records !== sample.count) return { state: 'failed', detail: `${records} records were read, of ${sample.count}.` };

  const measured = figuresOf((performance.now() - began) / 1000, usage!);
  const model = figuresOf(estimate.seconds, estimate.usage);
  const text = ({ seconds, megabytesPerSecond, dollars }: Figures): string =>
    `${seconds} s, ${megabytesPerSecond} MB/s, ${dollarText(dollars)}`;
  return { state: 'ok', detail: `${text(measured)} (model: ${text(model)})`, measured, model };
}

async function checkRecords(url: string, sample: Sample): Promise<Verdict> {
  const text = await readPiece({ url, start: 0, end: (await pin(url)).size });
  const headerLength = /^(@.*\n)*/.exec(text.toString('latin1', 0, 10_000))![0].length;
  return text.subarray(headerLength).equals(sample.records)
    ? { state: 'ok', detail: `all ${grouped(sample.count)} came back byte for byte` }
    : { state: 'failed', detail: 'they differ from those that were uploaded. Please report this.' };
}

/** Not every program knows --version. One that complains of it has started too. */
async function checkCommand(program: string, input: string, output: string, options: RunOptions): Promise<Verdict> {
  const job = { inputs: [input], output, command: [program, '--version'], expect: 'text', timeout: COMMAND_SECONDS };
  let id: string | undefined;
  try {
    await run({ version: 1, operation: 'pipe', ...job }, { ...options, onStart: (started) => (id = started) });
    const printed = await readPiece({ url: output, start: 0, end: Math.min(200, (await pin(output)).size) });
    return { state: 'ok', detail: /\S.*/.exec(printed.toString())?.[0] ?? 'it starts' };
  } catch (error) {
    if (asSeqshardError(error).code !== 'tool') throw error;
    await cancelJob(id!, options);
    const detail = messageOf(error).replace(/ To go on: .*/, '');
    return RAN.test(detail)
      ? { state: 'ok', detail: 'it starts, but does not answer --version' }
      : { state: 'failed', detail };
  }
}

export async function* examine(connection: Connection, bytes: number, options: RunOptions): AsyncGenerator<Finding> {
  const finding = async (check: string, verdict: Promise<Verdict>): Promise<Finding> => ({
    check,
    ...(await verdict.catch((error: unknown): Verdict => {
      if (options.signal?.aborted) throw error;
      return { state: 'failed', detail: messageOf(error) };
    })),
  });
  const folder = await connection.workOf(`doctor-${uniqueName()}`);
  const at = (name: string): string => `${folder}/${name}`;
  yield finding('release', checkRelease(connection));
  yield finding('quota', checkQuota(connection));
  try {
    const sample = sampleOf(bytes);
    await join(at('a.sam'), [Buffer.from(sample.header), sample.records]);
    const jobs: [string, string, string?][] = [
      ['SAM to BAM', 'a.sam', 'a.bam'],
      ['count BAM', 'a.bam'],
      ['BAM to Parquet', 'a.bam', 'a.parquet'],
      ['Parquet to SAM', 'a.parquet', 'back.sam'],
    ];
    let isSound = true;
    for (const [check, input, output] of jobs) {
      const operation = output
        ? ({ operation: 'convert', output: at(output) } as const)
        : ({ operation: 'count' } as const);
      const found = await finding(
        check,
        checkJob(connection, { version: 1, inputs: [at(input)], ...operation }, sample, options),
      );
      yield found;
      // Each reads what the one before has written, so a failure ends them.
      isSound = found.state === 'ok';
      if (!isSound) break;
    }
    if (isSound) yield finding('records', checkRecords(at('back.sam'), sample));

    await join(at('a.fq'), [Buffer.from('@read\nACGT\n+\nIIII\n')]);
    for (const [i, program] of ((await connection.stack()).commands ?? []).entries())
      yield finding(`command ${program}`, checkCommand(program, at('a.fq'), at(`${i}.txt`), options));
  } finally {
    // The lifecycle rule clears what is left.
    await cleanUp(folder).catch(() => undefined);
  }
}
