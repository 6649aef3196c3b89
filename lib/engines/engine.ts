import type { ErrorData } from '../errors.js';
import type { Job } from '../pipeline/job.js';
import type { Progress } from '../pipeline/progress.js';
import type { Summary } from '../pipeline/work.js';

export interface RunControls {
  /** Stops the job and cleans up. */
  signal?: AbortSignal;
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

/** A place where jobs run. A job's id names its work prefix there. */
export interface Engine {
  /** Returns the new job's id. */
  start(job: Job, controls: RunControls): Promise<string>;
  /** Starts a job again that has stopped. Its receipts stay. */
  restart(id: string): Promise<void>;
  /** Sees a job that was started to its end. */
  finish(id: string, controls: RunControls): Promise<Summary>;
  status(id: string): Promise<JobStatus>;
  cancel(id: string): Promise<void>;
}
