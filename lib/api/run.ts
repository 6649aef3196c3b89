import type { RunControls } from '../engines/engine.js';
import { asSeqshardError, SeqshardError } from '../errors.js';
import { type JobDocument, parseJob } from '../pipeline/job.js';
import type { Summary } from '../pipeline/work.js';
import { withStoreSettings } from '../storage/settings.js';

export interface RunOptions extends RunControls {
  /** The name of a deployed stack to run on. Without it the job runs on this machine's threads. */
  stack?: string;
  /** On threads: the folder or S3 prefix for work files. The default is the system's temporary folder. */
  workDir?: string;
  /** The AWS profile that this process uses. A stack's Lambdas have roles of their own. */
  profile?: string;
}

async function runOnEngine(document: JobDocument, { stack, workDir, ...controls }: RunOptions): Promise<Summary> {
  try {
    const job = parseJob(document);
    if (stack === undefined) return await (await import('../engines/threads.js')).runOnThreads(job, controls, workDir);
    if (workDir !== undefined)
      throw new SeqshardError('usage', 'a stack keeps work files in its own bucket, so --work-dir does not apply.');
    return await (await import('../engines/step-functions/client.js')).runOnStack(job, controls, stack);
  } catch (error) {
    if (controls.signal?.aborted) throw new SeqshardError('interrupted', 'interrupted.', { cause: error });
    throw asSeqshardError(error);
  }
}

/** Runs a job to its end. It fails with a `SeqshardError`. */
export function run(document: JobDocument, { profile, ...options }: RunOptions = {}): Promise<Summary> {
  return withStoreSettings({ profile }, () => runOnEngine(document, options));
}
