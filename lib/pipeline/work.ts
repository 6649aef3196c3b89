// A job's state: plain data under its work prefix, which is a folder or an S3 prefix.
//
//   job.json                      the job, and the engine that runs it
//   kept/                         headers and other bytes that plan stored
//   STAGE.json                    what plan computed once, or the progress of a stage with tasks
//   STAGE/step.json               the step of that stage, and what its tasks share
//   STAGE/ROUND/TASK.json         a receipt
//   STAGE/parts/ATTEMPT-NAME      what an attempt wrote
//   fault.json                    why a task last ended without a receipt
//   outcome.json                  what plan hands to reduce
//   summary.json                  written by reduce on success, and never removed by it
import type { ErrorData } from '../errors.js';
import type { Cursor } from '../formats/format.js';
import type { Rounds, Tally } from '../operations/operation.js';
import { storeFor } from '../storage/index.js';
import type { Job } from './job.js';

export interface JobFile {
  job: Job;
  engine: Rounds['engine'];
}

export interface StepFile {
  step: string;
  shared: unknown;
  taskTime?: number;
}

export interface Task {
  work: string;
  stage: string;
  round: number;
  number: number;
  items: unknown[];
}

/** What became of one item of a task. */
export interface Entry<Result = unknown> {
  start?: Cursor;
  end?: Cursor;
  result?: Result;
  error?: ErrorData;
  warnings?: Record<string, number>;
}

/** One entry for each of the task's items. */
export type Receipt = Entry[];

/** What a finished job reports. */
export interface Summary<Result = unknown> extends Tally {
  warnings: string[];
  result: Result;
}

export const workFiles = {
  job: (work: string): string => `${work}/job.json`,
  kept: (work: string, name: string): string => `${work}/kept/${name}`,
  stage: (work: string, stage: string): string => `${work}/${stage}.json`,
  step: (work: string, stage: string): string => `${work}/${stage}/step.json`,
  receipts: ({ work, stage, round }: Task): string => `${work}/${stage}/${round}`,
  receipt: (task: Task): string => `${workFiles.receipts(task)}/${task.number}.json`,
  part: ({ work, stage }: Task, name: string): string => `${work}/${stage}/parts/${name}`,
  fault: (work: string): string => `${work}/fault.json`,
  outcome: (work: string): string => `${work}/outcome.json`,
  summary: (work: string): string => `${work}/summary.json`,
};

/** Removes a job's work files, but for its summary. */
export async function cleanUp(work: string): Promise<void> {
  const store = await storeFor(work);
  await store.remove((await store.list(work)).filter((url) => !url.endsWith('/summary.json')));
}
