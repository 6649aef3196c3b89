// A job's state: plain data under its work prefix, which is a folder or an S3 prefix.
//
//   job.json                      the job, and the engine that runs it
//   kept/                         headers and other bytes that plan stored
//   saved/NAME.json               what plan computed once, or the ledger of a step
//   saved/NAME/step.json          the step of that ledger, and what its tasks share
//   saved/NAME/ROUND/TASK.json    a receipt
//   saved/NAME/last-ROUND.json    after an error: the last task that is to run before plan has judged it
//   saved/NAME/parts/ATTEMPT-*    what an attempt wrote
//   round.json                    the current round, for those who ask how far the job is
//   fault.json                    why a task last ended without a receipt
//   outcome.json                  what plan hands to reduce
//   drafts/NAME.json              where a draft of an output lies, so that it can be found after a kill
//   execution.json, error.json    on a stack: the execution that resumed the job, and why the job failed
//   summary.json                  written by reduce on success, and never removed by it
import { type ErrorData, isCurable, isUserCodeFailure, NO_SUCH_BUCKET, SeqshardError } from '../base/errors.js';
import type { Cursor } from '../formats/format.js';
import type { Capacity, Tally } from '../stages/rounds.js';
import { getJson, requireJson, storeFor } from '../storage/index.js';
import type { StoreSettings } from '../storage/settings.js';
import type { Pinned } from '../storage/store.js';
import { schemeOf } from '../storage/urls.js';
import type { Lambdas, Spent, Usage } from './cost/usage.js';
import { writtenBy } from './job-files.js';
import type { Job } from './job.js';

export interface JobFile {
  job: Job;
  /** Of the seqshard that began it. */
  release?: string;
  engine: Capacity;
  lambdas?: Lambdas;
  stores?: StoreSettings;
  /** On threads: the folder that its relative paths start from. */
  folder?: string;
  /** Set where the work files are local and the job cannot be resumed, so that reduce may use them up. */
  isDisposable?: boolean;
  /** Set where an upload started the job. It publishes only while these are the objects' current versions. */
  uploads?: Pinned[];
}

export function capacityOfStack({ workers = Infinity }: Job, { concurrency }: Lambdas): Capacity {
  return { workers: Math.min(workers, concurrency), remote: true };
}

export interface StepFile {
  step: string;
  shared: unknown;
  taskTime?: number;
  /** Set where a few tasks are tried first: by what factor the number that may run grows after each trial. */
  trialGrowth?: number;
}

export interface Task {
  work: string;
  ledger: string;
  round: number;
  number: number;
  items: unknown[];
  /** Under --max-cost: after how long it hands on its rest. */
  seconds?: number;
}

/** What became of one item of a task. */
export interface Entry<Result = unknown> {
  start?: Cursor;
  end?: Cursor;
  result?: Result;
  error?: ErrorData;
  warnings?: Record<string, number>;
  /** On a stack, in a receipt's first entry: what the whole task used. */
  spent?: Spent;
}

/** One entry for each of the task's items. */
export type Receipt = Entry[];

/** What a finished job reports. */
export interface Summary<Result = unknown> extends Tally {
  operation: Job['operation'];
  warnings: string[];
  result: Result;
  /** Of a job on a stack. */
  usage?: Usage;
}

export const workFiles = {
  job: (work: string): string => `${work}/job.json`,
  kept: (work: string, name: string): string => `${work}/kept/${name}`,
  saved: (work: string, name: string): string => `${work}/saved/${name}.json`,
  step: (work: string, ledger: string): string => `${work}/saved/${ledger}/step.json`,
  receipts: ({ work, ledger, round }: Task): string => `${work}/saved/${ledger}/${round}`,
  receipt: (task: Task): string => `${workFiles.receipts(task)}/${task.number}.json`,
  lastTask: ({ work, ledger, round }: Task): string => `${work}/saved/${ledger}/last-${round}.json`,
  part: ({ work, ledger }: Task, name: string): string => `${work}/saved/${ledger}/parts/${name}`,
  round: (work: string): string => `${work}/round.json`,
  fault: (work: string): string => `${work}/fault.json`,
  outcome: (work: string): string => `${work}/outcome.json`,
  drafts: (work: string): string => `${work}/drafts`,
  execution: (work: string): string => `${work}/execution.json`,
  error: (work: string): string => `${work}/error.json`,
  summary: (work: string): string => `${work}/summary.json`,
};

/** An id becomes part of a path. */
export function checkJobId(id: unknown): string {
  if (typeof id === 'string' && /^\w[\w.-]*$/.test(id)) return id;
  throw new SeqshardError('usage', `${JSON.stringify(id)} is not a job's id.`);
}

async function isAboutOutput(work: string, { file }: ErrorData): Promise<boolean> {
  const { job } = await requireJson<JobFile>(workFiles.job(work));
  return writtenBy(job).some((url) => file?.startsWith(url));
}

/** Whether a job that failed so can succeed later, and is worth keeping. */
export async function isResumable(work: string, error: ErrorData): Promise<boolean> {
  const lacksPlace = error.code === 'not-found' && (await isAboutOutput(work, error).catch(() => false));
  if (lacksPlace && schemeOf(error.file!)) return error.message.includes(NO_SUCH_BUCKET);
  if (!lacksPlace && !isCurable(error) && !isUserCodeFailure(error)) return false;
  // A job that has had no round has nothing worth keeping. But a store that cannot be asked may well hold receipts.
  return getJson(workFiles.round(work)).then(Boolean, () => true);
}

/** Removes a job's work files, but for those that tell how it ended. */
export async function cleanUp(work: string): Promise<void> {
  const store = await storeFor(work);
  await store.remove((await store.list(work)).filter((url) => !/\/(summary|error|execution)\.json$/.test(url)));
}
