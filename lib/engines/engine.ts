import { asSeqshardError, type ErrorData, type SeqshardError, withRemedy } from '../base/errors.js';
import type { Job } from '../pipeline/job.js';
import type { Progress } from '../pipeline/progress.js';
import type { Summary } from '../pipeline/work.js';
import { storeSettings } from '../storage/settings.js';

export interface RunControls {
  /** Stops the job and cleans up, unless its reason is a `Suspension`. */
  signal?: AbortSignal;
  /** Told the id of a job that can be found by it: one on a stack, or with a `workDir`. */
  onStart?: (id: string) => void;
  onProgress?: (progress: Progress) => void;
}

export interface JobStatus {
  id: string;
  /** Threads leave no sign of life, so a job there is `unfinished`, whether it runs or not. */
  state: 'running' | 'unfinished' | 'succeeded' | 'failed' | 'cancelled';
  progress?: Progress;
  summary?: Summary;
  error?: ErrorData;
}

export interface ListedJob {
  id: string;
  /** An execution is `skipped` where its upload needed no job. */
  state: JobStatus['state'] | 'skipped';
  operation?: string;
  inputs: string[];
  /** In ISO 8601. This and `seconds` are of its latest execution. */
  started: string;
  seconds?: number;
  /** Known once it has succeeded on a stack. */
  dollars?: number;
  /** Why it failed or was skipped. */
  cause?: string;
}

export interface JobFilter {
  state?: ListedJob['state'];
  /** In milliseconds since the epoch. */
  since: number;
}

function quotedForShell(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}

/** Ends a failure's message with the command that resumes the job. `place` is the flag and value that find it. */
export function withResumeCommand(error: unknown, id: string, ...place: string[]): SeqshardError {
  const { profile } = storeSettings();
  const words = [id, ...place, ...(profile === undefined ? [] : ['--profile', profile])];
  const caveat = asSeqshardError(error).code === 'module' ? ', with the module as it was when the job began' : '';
  return withRemedy(error, `To go on${caveat}: seqshard job resume ${words.map(quotedForShell).join(' ')}`);
}

/** A place where jobs run. A job's id names its work prefix there. */
export interface Engine {
  /** Returns the new job's id. */
  start(job: Job, controls: RunControls): Promise<string>;
  /** Starts a job again that has stopped. What its tasks have finished stays. */
  restart(id: string): Promise<void>;
  /** Sees a job that was started to its end. */
  finish(id: string, controls: RunControls): Promise<Summary>;
  status(id: string): Promise<JobStatus>;
  /** Newest first. */
  list(filter: JobFilter): AsyncIterable<ListedJob>;
  cancel(id: string): Promise<void>;
}
