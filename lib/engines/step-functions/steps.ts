// The loop's three steps, as the state machine calls them.
import { asSeqshardError, SeqshardError, toErrorData } from '../../errors.js';
import { type Job, parseJob } from '../../pipeline/job.js';
import { map, reportFault } from '../../pipeline/map.js';
import { beginJob, plan } from '../../pipeline/plan.js';
import { reduce } from '../../pipeline/reduce.js';
import { cleanUp, type Task, workFiles } from '../../pipeline/work.js';
import { putJson, schemeOf } from '../../storage/index.js';
import { uniqueName } from '../../storage/part-file.js';
import { type StoreSettings, withStoreSettings } from '../../storage/settings.js';
import { storeSettingsOf } from '../stores.js';
import {
  ENVIRONMENT,
  LASTING_ERROR,
  type LoopState,
  PASSING_ERROR,
  type RoundFile,
  roundFile,
  workPrefix,
} from './contract.js';
import { isUploadEvent, jobForUpload } from './upload.js';

/** The share of its time that a task may use before it must finish its part and hand on the rest. */
const WORKING_SHARE = 0.8;

export type PlanEvent = { execution: string; input: unknown } | LoopState;
export type MapEvent = { task: Task & { stores?: StoreSettings }; failure?: { Error: string; Cause?: string } };

/** A Lambda's own disk is no place for a user's file. */
export function checkRemote({ inputs, output, regionsFile }: Job): void {
  const local = [...inputs, output, regionsFile].find((url) => url !== undefined && schemeOf(url) === undefined);
  if (local === undefined) return;
  throw new SeqshardError('usage', 'a job on a stack cannot reach local files. Use an s3:// URL.', { file: local });
}

/** Gives an error the name that the state machine goes by, and a message from which the client rebuilds it. */
async function named<Value>(work: string, step: () => Promise<Value>): Promise<Value> {
  try {
    return await step();
  } catch (error) {
    const mayPass = asSeqshardError(error).code === 'unavailable';
    if (!mayPass) await cleanUp(work).catch(() => undefined);
    throw Object.assign(new Error(JSON.stringify(toErrorData(error))), {
      name: mayPass ? PASSING_ERROR : LASTING_ERROR,
    });
  }
}

async function begin(work: string, input: unknown): Promise<Pick<LoopState, 'concurrency' | 'stalls' | 'stores'>> {
  const job = parseJob(isUploadEvent(input) ? await jobForUpload(input) : input);
  checkRemote(job);
  const workers = Math.min(job.workers ?? Infinity, Number(process.env[ENVIRONMENT.concurrency]));
  await beginJob(work, { job, engine: { workers, remote: true } });
  return { concurrency: workers, stalls: 0, stores: storeSettingsOf(job, work) };
}

export function planStep(event: PlanEvent): Promise<LoopState> {
  const bucket = process.env[ENVIRONMENT.bucket]!;
  const work = 'work' in event ? event.work : workPrefix(bucket, event.execution);
  return named(work, async () => {
    const { concurrency, stores, ...before } = 'work' in event ? event : await begin(work, event.input);
    const { tasks, stalls } = await withStoreSettings(stores, () => plan(work, before.stalls));
    const tasksUrl = `${work}/tasks/${uniqueName()}.json`;
    if (tasks[0]) {
      const round: RoundFile = {
        stage: tasks[0].stage,
        receipts: workFiles.receipts(tasks[0]),
        taskCount: tasks.length,
      };
      await Promise.all([
        putJson(
          tasksUrl,
          tasks.map((task) => ({ ...task, stores })),
        ),
        stalls === 0 && putJson(roundFile(work), round),
      ]);
    }
    const tasksKey = tasksUrl.slice(`s3://${bucket}/`.length);
    return { work, tasksKey, taskCount: tasks.length, concurrency, stalls, stores };
  });
}

/** The message inside the JSON that Lambda reports for a failed call. */
export function lambdaErrorMessage(cause = ''): string {
  try {
    return (JSON.parse(cause) as { errorMessage?: string }).errorMessage ?? cause;
  } catch {
    return cause;
  }
}

/** With `failure`, the task has used up its retries, and only its cause is recorded. */
export async function mapStep({ task, failure }: MapEvent, remainingMs: number): Promise<Record<string, never>> {
  if (failure) await reportFault(task, `${failure.Error}: ${lambdaErrorMessage(failure.Cause)}`);
  else await withStoreSettings(task.stores, () => map(task, { deadline: Date.now() + WORKING_SHARE * remainingMs }));
  return {};
}

/** The whole summary is a work file, because a result can be larger than a state may be. */
export function reduceStep({ work, stores }: LoopState): Promise<{ records: number; summary: string }> {
  return named(work, async () => ({
    records: (await withStoreSettings(stores, () => reduce(work))).records,
    summary: workFiles.summary(work),
  }));
}
