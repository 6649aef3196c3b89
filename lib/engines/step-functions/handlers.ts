// Plan, map and reduce, as the state machine calls them.
import { asSeqshardError, fromErrorData } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import { checkRelease, RELEASE } from '../../base/release.js';
import { priced, type Spent, sumOf, type Usage } from '../../pipeline/cost/usage.js';
import { map, type MapLimits, reportFault, stopLaterTasks } from '../../pipeline/map.js';
import { plan } from '../../pipeline/plan.js';
import { reduce } from '../../pipeline/reduce.js';
import { checkJobId, cleanUp, type Task } from '../../pipeline/work.js';
import { readJson } from '../../stages/work-files.js';
import { putJson } from '../../storage/index.js';
import { PartFile } from '../../storage/part-file.js';
import { type StoreSettings, withStoreSettings } from '../../storage/settings.js';
import { watchExecution } from './admission/stopping.js';
import { begin, type NewExecution } from './begin.js';
import {
  ENVIRONMENT,
  type Failure,
  idOf,
  type JobFailed,
  type JobSucceeded,
  type LoopState,
  type Skipped,
  type Ticket,
  TIMED_OUT,
} from './contract.js';
import { type FailedExecution, jobFailed, jobSucceeded } from './events.js';
import { failJob, giveUpIfTooSlow, lambdaError, shownError } from './failure.js';
import { noteJob, noteTask, noteTaskError } from './log.js';
import { ownLambdas, startMeter } from './meter.js';
import { isOutdated } from './trigger.js';

/** The share of its time that a task may use before it must finish its part and hand on the rest. */
const WORKING_SHARE = 0.8;
/** After this share a command is ended, which leaves the task time to say so. */
const COMMAND_SHARE = 0.97;

type SentTask = Task & { stores?: StoreSettings; release?: string };
/** With `failure`, the task has used up its retries, and only the cause is recorded. */
export type MapEvent = { ticket: Ticket; execution?: string; failure?: Failure };

/** A job whose upload was replaced gives way to the newer upload's job. That is no failure. */
async function guarded<Value>(work: string, action: () => Promise<Value>): Promise<Value | Skipped> {
  noteJob(work);
  try {
    return await action();
  } catch (error) {
    if (!(await isOutdated(work).catch(() => false))) return failJob(work, error);
    await cleanUp(work).catch(() => undefined);
    return { skipped: 'the object was replaced or removed while its job ran' };
  }
}

/** Writes the tasks, and the list of their tickets for the Map. Returns that list's key. */
async function handOut(work: string, tasks: readonly SentTask[]): Promise<string> {
  const url = `${work}/tasks/${uniqueName()}`;
  const file = new PartFile(url);
  const tickets: Ticket[] = [];
  for (const task of tasks) {
    await file.write(Buffer.from(`${JSON.stringify(task)}\n`));
    tickets.push(file.cut());
  }
  if (tasks.length > 0) await Promise.all([file.close(), putJson(`${url}.json`, tickets)]);
  return `${url}.json`.replace(/^s3:\/\/[^/]+\//, '');
}

async function nextRound(before: Omit<LoopState, 'tasksKey'>, meter: () => Spent): Promise<LoopState> {
  checkRelease(before);
  const { work, stores, release } = before;
  const { tasks, stalls } = await withStoreSettings(stores, () => plan(work, before.stalls, before.spent));
  if (stalls > 0 && tasks.length === before.taskCount) await giveUpIfTooSlow(work);
  return {
    ...before,
    tasksKey: await handOut(
      work,
      tasks.map((task) => ({ ...task, stores, release })),
    ),
    taskCount: tasks.length,
    // Where an account allows few Lambdas, a round may take many turns. It is not stuck while it shrinks.
    stalls: tasks.length < before.taskCount ? Math.min(stalls, 1) : stalls,
    spent: sumOf([before.spent, meter()]),
  };
}

function workOf({ execution, input }: NewExecution): string {
  try {
    return `${process.env[ENVIRONMENT.work]}/${checkJobId(idOf(execution, input))}`;
  } catch (error) {
    throw lambdaError(error);
  }
}

/** It also puts a failure into words for the event, which the state machine's own language cannot. */
export async function handlePlan(
  event: NewExecution | LoopState | FailedExecution,
): Promise<LoopState | Skipped | JobFailed> {
  if ('failure' in event) return jobFailed(event);
  const meter = startMeter('plan');
  if ('work' in event) return guarded(event.work, () => nextRound(event, meter));
  const work = workOf(event);
  return guarded(work, async () => {
    const begun = await begin(work, event);
    if ('skipped' in begun) return begun;
    const { engine, stores, uploads } = begun;
    const upload = uploads?.[0]!.url;
    return nextRound(
      { work, taskCount: 0, stalls: 0, concurrency: engine.workers, stores, upload, release: RELEASE },
      meter,
    );
  });
}

async function runTask({ ticket, execution, failure }: MapEvent, limits: MapLimits): Promise<void> {
  const meter = startMeter('task');
  const task = await readJson<SentTask>(ticket);
  noteTask(task);
  if (failure?.Error === TIMED_OUT) await stopLaterTasks(task);
  using watch = watchExecution(execution);
  const { signal } = watch;
  try {
    if (failure) throw fromErrorData(shownError(failure).error);
    checkRelease(task);
    await withStoreSettings(task.stores, () => map(task, { ...limits, meter, signal, onError: noteTaskError }));
  } catch (error) {
    if (signal.aborted) return;
    noteTaskError(asSeqshardError(error));
    // The state machine retries a passing fault. Plan reports any other.
    if (!failure && asSeqshardError(error).code === 'unavailable') throw error;
    await reportFault(task, error);
  }
}

export function handleMap(event: MapEvent, remainingMs: number): Promise<Record<string, never>> {
  const after = (share: number): number => Date.now() + share * remainingMs;
  return runTask(event, { deadline: after(WORKING_SHARE), cutoff: after(COMMAND_SHARE) }).then(
    () => ({}),
    (error: unknown) => Promise.reject(lambdaError(error)),
  );
}

export function handleReduce(state: LoopState): Promise<JobSucceeded | Skipped> {
  const { work, stores, spent } = state;
  const meter = startMeter('reduce');
  const bill = (tasks: Spent): Usage => priced(sumOf([tasks, spent, meter()]), ownLambdas());
  return guarded(work, async () => {
    checkRelease(state);
    return jobSucceeded(state, await withStoreSettings(stores, () => reduce(work, { bill })));
  });
}
