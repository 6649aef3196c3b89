// What the construct, the Lambdas and the client agree on.
import type { StoreSettings } from '../../storage/settings.js';

/** Under this prefix of the stack's bucket, each execution has a work prefix of its own name. */
export const WORK_PREFIX = 'work';

/** CloudFormation outputs. The construct's path may precede these names, and a hash may follow. */
export const STACK_OUTPUTS = { stateMachine: 'SeqshardStateMachine', bucket: 'SeqshardBucket' } as const;

/** The names of the errors that a Lambda throws. The state machine retries the second. */
export const LASTING_ERROR = 'SeqshardError';
export const PASSING_ERROR = 'SeqshardUnavailable';

/** The Lambdas' environment. */
export const ENVIRONMENT = { bucket: 'SEQSHARD_BUCKET', concurrency: 'SEQSHARD_CONCURRENCY' } as const;

export const INCOMING_PREFIX = 'incoming/';
export const CONVERTED_PREFIX = 'converted/';

/** The state between steps. Its size does not depend on the input. */
export interface LoopState {
  work: string;
  /** Where the Map finds its tasks, as a JSON array. */
  tasksKey: string;
  taskCount: number;
  concurrency: number;
  stalls: number;
  stores: StoreSettings;
}

/** What plan leaves for a client that shows progress. */
export interface RoundFile {
  stage: string;
  receipts: string;
  taskCount: number;
}

export function workPrefix(bucket: string, execution: string): string {
  return `s3://${bucket}/${WORK_PREFIX}/${execution}`;
}

export function roundFile(work: string): string {
  return `${work}/round.json`;
}
