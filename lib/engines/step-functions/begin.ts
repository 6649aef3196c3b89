// From an execution's input to a job under its work prefix.
import { SeqshardError } from '../../base/errors.js';
import { checkRelease } from '../../base/release.js';
import { filesOf } from '../../pipeline/job-files.js';
import { type Job, parseJob } from '../../pipeline/job.js';
import { beginJob, forgetFailures } from '../../pipeline/plan.js';
import { type JobFile, workFiles } from '../../pipeline/work.js';
import { getJson, putJson, requireJson } from '../../storage/index.js';
import { checkRemote, storeSettingsOf } from '../stores.js';
import { has, type ResumeInput, type Skipped, type StackSettings, type UploadEvent } from './contract.js';
import { ownLambdas } from './meter.js';
import { jobForUpload } from './trigger.js';

export interface NewExecution extends StackSettings {
  execution: string;
  input: unknown;
}

/** A job's id is the name of its first execution. */
export function idOf(execution: string, input: unknown): string {
  return has<ResumeInput>(input, 'resume') ? input.resume : execution;
}

/** Only reduce writes outputs, so S3 would refuse one when all the work has been paid for. */
function checkMayWrite(job: Job, writable: readonly string[]): void {
  for (const { use, url } of filesOf(job)) {
    // A file that is kept may be there already, and is then only read.
    if (use !== 'written' || writable.some((place) => url.replace(/^s3:/i, 's3:').startsWith(place))) continue;
    const remedy = "Add the place to the construct's `outputs` and deploy again, or choose another output.";
    throw new SeqshardError('access-denied', `the stack may not write here. ${remedy}`, { file: url });
  }
}

export async function begin(
  work: string,
  { execution, input, triggers, writable }: NewExecution,
): Promise<JobFile | Skipped> {
  if (has<ResumeInput>(input, 'resume')) {
    const jobFile = await requireJson<JobFile>(workFiles.job(work));
    checkRelease(jobFile);
    await Promise.all([forgetFailures(work), putJson(workFiles.execution(work), execution)]);
    return jobFile;
  }
  // Names are unique only within one state machine, and a bucket may outlive it. Reduce would take that success for its own.
  if (await getJson(workFiles.summary(work)))
    throw new SeqshardError('usage', `an earlier job had the id ${execution}. Give the execution another name.`);
  const asked = has<UploadEvent>(input, 'detail')
    ? await jobForUpload(input.retryOf ?? execution, input, triggers)
    : { job: input, uploads: undefined };
  if ('skipped' in asked) return asked;
  const job = parseJob(asked.job);
  checkRemote(job);
  if (writable) checkMayWrite(job, writable);
  const lambdas = ownLambdas();
  const engine = { workers: Math.min(job.workers ?? Infinity, lambdas.concurrency), remote: true };
  const jobFile = { job, engine, lambdas, stores: storeSettingsOf(job, work), uploads: asked.uploads };
  await beginJob(work, jobFile);
  return jobFile;
}
