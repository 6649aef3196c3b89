// What the construct, the Lambdas and the client agree on.
import type { ErrorData } from '../../base/errors.js';
import type { Spent } from '../../pipeline/cost/usage.js';
import type { Piece } from '../../storage/pieces.js';
import type { StoreSettings } from '../../storage/settings.js';

/** CloudFormation outputs. The construct's path may precede these names, and a hash may follow. */
export const STACK_OUTPUTS = {
  stateMachine: 'SeqshardStateMachine',
  bucket: 'SeqshardBucket',
  work: 'SeqshardWork',
  lambdas: 'SeqshardLambdas',
  // A stack of the first release has none of these.
  release: 'SeqshardRelease',
  deadLetters: 'SeqshardDeadLetters',
  logGroups: 'SeqshardLogGroups',
  commands: 'SeqshardCommands',
} as const;

/** The names of the errors that a Lambda throws. The state machine retries the second. */
export const LASTING_ERROR = 'SeqshardError';
export const PASSING_ERROR = 'SeqshardUnavailable';
/** Lambda's name for a call that reached its time limit. */
export const TIMED_OUT = 'Sandbox.Timedout';

/** The Lambdas' environment. `work` is the URL under which each job has a work prefix, named by its id. */
export const ENVIRONMENT = {
  work: 'SEQSHARD_WORK',
  concurrency: 'SEQSHARD_CONCURRENCY',
  stack: 'SEQSHARD_STACK',
  maxTasks: 'SEQSHARD_MAX_TASKS',
} as const;

/** The gate's files, beside the jobs' work prefixes. No job's id has a ~. */
export const ADMISSION_FOLDER = '~admission/';

/** What the state machine tells a job's first plan. A Lambda's environment, of 4 KB, could not hold it. */
export interface StackSettings {
  triggers: TriggerSettings[];
  /** How the URLs start that the stack may write. */
  writable?: string[];
  /** The same for tables. */
  tables?: string[];
}

/** What to do with an upload. It is part of the state machine, so no upload can choose it. */
export interface TriggerSettings {
  bucket: string;
  prefix: string;
  suffix: string;
  mateSuffix?: string;
  job: object;
  /** The URL that takes the place of the prefix, and the text that takes the place of the suffix. */
  output?: { prefix: string; suffix: string };
}

export function suffixesOf({ suffix, mateSuffix }: Pick<TriggerSettings, 'suffix' | 'mateSuffix'>): string[] {
  return mateSuffix === undefined ? [suffix] : [suffix, mateSuffix];
}

/** The input of an execution that a rule starts: S3's "Object Created" event. */
export interface UploadEvent {
  detail: { bucket: { name: string }; object: { key: string; etag: string } };
  /** Added by `job retry`: the id of the upload's first job, whose claim this one takes over. */
  retryOf?: string;
}

/** Whoever may start an execution can give it any JSON, so the event may lack its parts. */
export function uploadUrlOf({ detail }: UploadEvent): string {
  return `s3://${detail.bucket?.name}/${detail.object?.key}`;
}

/** The input of an execution that goes on with a job. Any other input is a job document. */
export interface ResumeInput {
  resume: string;
}

/** How a client starts the name of such an execution. */
export const RESUMING = 'resume-';

/** A job's id is the name of its first execution. */
export function idOf(execution: string, input: unknown): string {
  return has<ResumeInput>(input, 'resume') ? input.resume : execution;
}

/** Tells an upload's event, a resume and a job document apart, by a key that only one of them has. */
export function has<Input>(input: unknown, key: keyof Input): input is Input {
  return typeof input === 'object' && input !== null && key in input;
}

/** What Step Functions reports of an error. */
export interface Failure {
  Error: string;
  Cause?: string;
}

/** Where a task's JSON lies. A task may outgrow a state's 256 KiB, and hold data that no history may show. */
export type Ticket = Piece;

/** What each state of the machine passes to the next. Its size does not depend on the input. */
export interface LoopState {
  work: string;
  /** Where the Map finds the round's tickets, as a JSON array. */
  tasksKey: string;
  taskCount: number;
  concurrency: number;
  stalls: number;
  /** Of the seqshard that began the job. */
  release?: string;
  /** By the calls of plan so far. */
  spent?: Spent;
  stores?: StoreSettings;
  /** The URL of the upload that started the job. */
  upload?: string;
}

/** The state of an execution whose upload needs no job, or no longer. */
export interface Skipped {
  skipped: string;
}

/** The detail of a "Job Succeeded" event, and the execution's output. */
export interface JobSucceeded {
  id: string;
  upload?: string;
  summary: object;
  summaryUrl: string;
}

/** The detail of a "Job Failed" event, and a dead letter. */
export interface JobFailed {
  id: string;
  upload?: string;
  error: ErrorData;
  /** Where the whole error is, if its message may quote a record. */
  errorUrl?: string;
}

/** Undefined for what is not JSON. Logs, queues and causes also hold text that we did not write. */
export function parsedIfJson<Value>(text = ''): Partial<Value> | undefined {
  try {
    return JSON.parse(text) as Value;
  } catch {
    return undefined;
  }
}
