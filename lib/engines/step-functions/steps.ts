// The loop's three steps, as the state machine calls them.
import { asSeqshardError, toErrorData } from '../../errors.js';
import { priced, type Spent, sumOf, type Usage } from '../../pipeline/cost/usage.js';
import { parseJob } from '../../pipeline/job.js';
import { map, reportFault } from '../../pipeline/map.js';
import { beginJob, forgetFault, plan } from '../../pipeline/plan.js';
import { reduce } from '../../pipeline/reduce.js';
import { checkJobId, cleanUp, type JobFile, type Summary, type Task, workFiles } from '../../pipeline/work.js';
import { getJson, putJson, requireJson } from '../../storage/index.js';
import { uniqueName } from '../../storage/part-file.js';
import { type StoreSettings, withStoreSettings } from '../../storage/settings.js';
import { checkRemote, storeSettingsOf } from '../stores.js';
import {
  ENVIRONMENT,
  type LoopState,
  type ResumeInput,
  type Skipped,
  type TriggerSettings,
  type UploadEvent,
} from './contract.js';
import { failJob, failureOf, lambdaError } from './failure.js';
import { ownLambdas, startMeter } from './meter.js';
import { jobForUpload } from './trigger.js';

/** The share of its time that a task may use before it must finish its part and hand on the rest. */
const WORKING_SHARE = 0.8;
/** Far below what a state or an event may hold. */
const LARGEST_SHOWN_SUMMARY = 32_768;

type BeginEvent = { execution: string; input: unknown; triggers: TriggerSettings[] };
export type MapEvent = { task: Task & { stores?: StoreSettings }; failure?: { Error: string; Cause?: string } };

function has<Input>(input: unknown, key: keyof Input): input is Input {
  return typeof input === 'object' && input !== null && key in input;
}

/** A job whose upload was replaced gives way to the newer upload's job. That is no failure. */
async function guarded<Value>(work: string, step: () => Promise<Value>): Promise<Value | Skipped> {
  try {
    return await step();
  } catch (error) {
    const hasChanged = asSeqshardError(error).code === 'input-changed';
    if (!hasChanged || !(await getJson<JobFile>(workFiles.job(work)))?.uploads) return failJob(work, error);
    await cleanUp(work);
    return { skipped: 'the object was replaced while its job ran' };
  }
}

async function begin(work: string, { execution, input, triggers }: BeginEvent): Promise<JobFile | Skipped> {
  if (has<ResumeInput>(input, 'resume')) {
    const jobFile = await requireJson<JobFile>(workFiles.job(work));
    await Promise.all([forgetFault(work), putJson(workFiles.execution(work), execution)]);
    return jobFile;
  }
  const asked = has<UploadEvent>(input, 'detail')
    ? await jobForUpload(execution, input, triggers)
    : { job: input, uploads: undefined };
  if ('skipped' in asked) return asked;
  const job = parseJob(asked.job);
  checkRemote(job);
  const lambdas = ownLambdas();
  const workers = Math.min(job.workers ?? Infinity, lambdas.concurrency);
  const jobFile = {
    job,
    engine: { workers, remote: true },
    lambdas,
    stores: storeSettingsOf(job, work),
    uploads: asked.uploads,
  };
  await beginJob(work, jobFile);
  return jobFile;
}

async function nextRound(
  { work, stalls: before, concurrency, stores, spent }: Omit<LoopState, 'tasksKey' | 'taskCount'>,
  meter: () => Spent,
): Promise<LoopState> {
  const { tasks, stalls } = await withStoreSettings(stores, () => plan(work, before));
  const tasksUrl = `${work}/tasks/${uniqueName()}.json`;
  if (tasks.length > 0)
    await putJson(
      tasksUrl,
      tasks.map((task) => ({ ...task, stores })),
    );
  return {
    work,
    tasksKey: tasksUrl.replace(/^s3:\/\/[^/]+\//, ''),
    taskCount: tasks.length,
    concurrency,
    stalls,
    stores,
    spent: sumOf([spent, meter()]),
  };
}

export async function planStep(event: BeginEvent | LoopState): Promise<LoopState | Skipped> {
  const meter = startMeter('plan');
  if ('work' in event) return guarded(event.work, () => nextRound(event, meter));
  const id = has<ResumeInput>(event.input, 'resume') ? checkJobId(event.input.resume) : event.execution;
  const work = `${process.env[ENVIRONMENT.work]}/${id}`;
  return guarded(work, async () => {
    const begun = await begin(work, event);
    return 'skipped' in begun
      ? begun
      : nextRound({ work, stalls: 0, concurrency: begun.engine.workers, stores: begun.stores }, meter);
  });
}

/** With `failure`, the task has used up its retries, and only the cause is recorded. */
export async function mapStep({ task, failure }: MapEvent, remainingMs: number): Promise<Record<string, never>> {
  const limits = { deadline: Date.now() + WORKING_SHARE * remainingMs, meter: startMeter('task') };
  try {
    if (failure) await reportFault(task, await failureOf(failure.Error, failure.Cause));
    else await withStoreSettings(task.stores, () => map(task, limits));
    return {};
  } catch (error) {
    throw lambdaError(toErrorData(error), workFiles.fault(task.work));
  }
}

/** What history and events may show. A user's module can put anything into its result, and warnings quote the input. */
function shown({ warnings, result, ...figures }: Summary, operation: string | undefined): object {
  const summary = { ...figures, warnings: warnings.length };
  const isShown =
    operation !== undefined && operation !== 'run' && JSON.stringify({ result }).length < LARGEST_SHOWN_SUMMARY;
  return isShown ? { ...summary, result } : summary;
}

export function reduceStep({ work, stores, spent }: LoopState): Promise<object> {
  const meter = startMeter('reduce');
  const bill = (tasks: Spent): Usage => priced(sumOf([tasks, spent, meter()]), ownLambdas());
  return guarded(work, async () => {
    const operation = (await getJson<JobFile>(workFiles.job(work)))?.job.operation;
    const summary = await withStoreSettings(stores, () => reduce(work, undefined, bill));
    return { id: work.split('/').at(-1), summary: shown(summary, operation), summaryUrl: workFiles.summary(work) };
  });
}
