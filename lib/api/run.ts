import { asSeqshardError, fromErrorData, SeqshardError } from '../base/errors.js';
import type { Engine, JobStatus, RunControls } from '../engines/engine.js';
import type { Estimate } from '../pipeline/cost/estimate.js';
import type { Job, JobDocument, JobName, ResultOf } from '../pipeline/job.js';
import { parseJob } from '../pipeline/parse-job.js';
import { checkJobId, type Summary } from '../pipeline/work.js';
import { withStoreSettings } from '../storage/settings.js';
import { STDOUT } from '../storage/urls.js';
import { type BatchDocument, isBatch, withoutBatchOptions } from './batch/options.js';
import type { BatchRequest } from './batch/run.js';
import type { BatchSummary, BatchReport } from './batch/turns.js';

/** Where a job runs. */
export interface EngineOptions {
  /** The name of a deployed stack to run on. Without it the job runs on this machine's threads. */
  stack?: string;
  /** On threads: the folder or S3 prefix for work files. The default is the system's temporary folder. */
  workDir?: string;
  /** The AWS profile that this process uses. A stack's Lambdas have roles of their own. */
  profile?: string;
}

export interface RunOptions extends EngineOptions, RunControls {}

async function engineFor({ stack, workDir }: EngineOptions): Promise<Engine> {
  if (stack === undefined) return (await import('../engines/threads.js')).threadsEngine(workDir);
  if (workDir === undefined) return new (await import('../engines/step-functions/client.js')).StackEngine(stack);
  throw new SeqshardError('usage', 'a stack keeps work files in its own bucket, so --work-dir does not apply.');
}

export function onEngine<Value>(options: RunOptions, action: (engine: Engine) => Promise<Value>): Promise<Value> {
  return withStoreSettings({ profile: options.profile }, async () => {
    try {
      return await action(await engineFor(options));
    } catch (error) {
      // An engine's own account of an interrupt says how to go on.
      const isExplained = error instanceof SeqshardError && error.code === 'interrupted';
      if (options.signal?.aborted && !isExplained)
        throw new SeqshardError('interrupted', 'interrupted.', { cause: error });
      throw asSeqshardError(error);
    }
  });
}

/** It takes a function, so that a bad document rejects the promise as any other failure does, and is not thrown. */
export function runJob(validate: () => Job, options: RunOptions): Promise<Summary> {
  return onEngine(options, async (engine) => {
    const id = await engine.start(validate(), options);
    if ((options.stack ?? options.workDir) !== undefined) options.onStart?.(id);
    return engine.finish(id, options);
  });
}

const DETACH_NEEDS_STACK = 'threads end with this process, so --detach needs --stack.';

/** It reports the jobs that failed, and fails only where none can start. */
export function runBatch(document: unknown, request: RunOptions & BatchRequest): Promise<BatchReport> {
  return onEngine(request, async (engine) => {
    if (request.detach && request.stack === undefined) throw new SeqshardError('usage', DETACH_NEEDS_STACK);
    return (await import('./batch/run.js')).runBatchOn(engine, document, request);
  });
}

function unlessStopped({ error, ...report }: BatchReport): BatchReport {
  if (error) throw fromErrorData(error);
  return report;
}

/** Runs a job to its end. This form comes first, so that a document of type `any` is not taken for a batch. */
export function run<Name extends JobName>(
  document: JobDocument<Name> & { operation: Name; each?: never; sheet?: never },
  options?: RunOptions,
): Promise<Summary<ResultOf<Name>>>;
/** Runs a job for each input, or each sample of a sheet. The first that fails ends it, unless it is to `keepGoing`. */
export function run<Name extends JobName>(
  document: BatchDocument<Name> & { operation: Name },
  options?: RunOptions,
): Promise<BatchSummary<ResultOf<Name>>>;
/** Runs a job to its end. The summary's `result` has the operation's type. It fails with a `SeqshardError`. */
export function run<Name extends JobName>(
  document: JobDocument<Name> & { operation: Name },
  options?: RunOptions,
): Promise<Summary<ResultOf<Name>>>;
export function run(document: unknown, options: RunOptions = {}): Promise<Summary | BatchSummary> {
  if (isBatch(document)) return runBatch(document, options).then(unlessStopped);
  return runJob(() => parseJob(withoutBatchOptions(document)), options);
}

/** What a job or a batch would take on the stack, or on one with the default settings. It reads only headers and indexes. */
export async function estimateJob(
  document: JobDocument<JobName> | BatchDocument<JobName>,
  options: RunOptions = {},
): Promise<Estimate> {
  // An estimate has no place to name a job that could not be priced, so such a job fails it.
  if (isBatch(document))
    return unlessStopped(await runBatch({ ...document, keepGoing: false }, { ...options, dryRun: true })).estimate!;
  return onEngine(options, async () => {
    const { dryRun } = await import('../engines/dry-run.js');
    return dryRun(parseJob(withoutBatchOptions(document)), options.stack, options.signal);
  });
}

/** Starts a job on a stack, and returns its id without waiting for it. */
export function startJob(document: JobDocument<JobName>, options: EngineOptions): Promise<string> {
  return onEngine(options, (engine) => {
    if (options.stack === undefined) throw new SeqshardError('usage', DETACH_NEEDS_STACK);
    if (isBatch(document)) throw new SeqshardError('usage', 'a batch has no id of its own. Run it, or start each job.');
    const job = parseJob(withoutBatchOptions(document));
    if (job.output === STDOUT) throw new SeqshardError('usage', 'a detached job has no stdout. Name a file with -o.');
    return engine.start(job, {});
  });
}

export function jobStatus(id: string, options: EngineOptions): Promise<JobStatus> {
  return onEngine(options, (engine) => engine.status(checkJobId(id)));
}

/** Runs the tasks of a stopped job that failed or did not run, and sees the job to its end. */
export function resumeJob(id: string, options: RunOptions): Promise<Summary> {
  return onEngine(options, async (engine) => {
    await engine.restart(checkJobId(id));
    return engine.finish(id, options);
  });
}

/** Stops a job, and removes its work files. */
export function cancelJob(id: string, options: EngineOptions): Promise<void> {
  return onEngine(options, (engine) => engine.cancel(checkJobId(id)));
}
