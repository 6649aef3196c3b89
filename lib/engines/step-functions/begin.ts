// From an execution's input to a job under its work prefix.
import { SeqshardError } from '../../base/errors.js';
import { checkRelease } from '../../base/release.js';
import { changedTables, filesOf } from '../../pipeline/job-files.js';
import { parseJob } from '../../pipeline/parse-job.js';
import { beginJob, forgetFailures } from '../../pipeline/plan.js';
import { capacityOfStack, type JobFile, workFiles } from '../../pipeline/work.js';
import { getJson, putJson, requireJson } from '../../storage/index.js';
import { storeSettingsOf } from '../store-settings.js';
import { has, type ResumeInput, type Skipped, type StackSettings, type UploadEvent } from './contract.js';
import { ownLambdas } from './meter.js';
import { checkRemote } from './remote-files.js';
import { jobForUpload } from './trigger.js';

export interface NewExecution extends StackSettings {
  execution: string;
  input: unknown;
}

/** S3 would refuse an output only when all the work has been paid for. `prop` is the construct's that lists the places. */
function checkMayWrite(urls: readonly string[], places: readonly string[], prop: string): void {
  const file = urls.find((url) => !places.some((place) => url.replace(/^s3:/i, 's3:').startsWith(place)));
  if (file === undefined) return;
  const remedy = `Add the place to the construct's \`${prop}\` and deploy again, or choose another.`;
  throw new SeqshardError('access-denied', `the stack may not write here. ${remedy}`, { file });
}

export async function begin(
  work: string,
  { execution, input, triggers, writable, tables }: NewExecution,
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
  // A file that is kept may be there already, and is then only read.
  const outputs = filesOf(job).flatMap(({ use, url }) => (use === 'written' ? url : []));
  if (writable) checkMayWrite(outputs, writable, 'outputs');
  if (tables) checkMayWrite(changedTables(job), tables, 'tables');
  const lambdas = ownLambdas();
  const engine = capacityOfStack(job, lambdas);
  const jobFile = { job, engine, lambdas, stores: storeSettingsOf(job, work), uploads: asked.uploads };
  await beginJob(work, jobFile);
  return jobFile;
}
