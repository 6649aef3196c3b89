// What the events and the execution's history show of a job's end.
import { entryOf } from '../../operations/index.js';
import { stepSummariesOf } from '../../pipeline/job.js';
import { type Summary, workFiles } from '../../pipeline/work.js';
import {
  type Failure,
  has,
  idOf,
  type JobFailed,
  type JobSucceeded,
  type LoopState,
  type UploadEvent,
  uploadUrlOf,
} from './contract.js';
import { shownError } from './failure.js';

/** Far below what a state or an event may hold. */
const LARGEST_RESULT = 32_768;

export interface FailedExecution {
  execution: string;
  input: unknown;
  failure: Failure;
}

export function jobSucceeded({ work, upload }: LoopState, whole: Summary): JobSucceeded {
  const { warnings, result, ...figures } = whole;
  const steps = stepSummariesOf(whole);
  // A chain's result holds its steps' warnings, and those may quote records.
  const isFigures =
    steps.every(({ operation }) => entryOf(operation).resultIsFigures) && (steps[0] === whole || warnings.length === 0);
  const isShown = isFigures && JSON.stringify(result).length < LARGEST_RESULT;
  const summary = { ...figures, warningCount: warnings.length, ...(isShown && { result }) };
  return { id: work.split('/').at(-1)!, upload, summary, summaryUrl: workFiles.summary(work) };
}

export function jobFailed({ execution, input, failure }: FailedExecution): JobFailed {
  const upload = has<UploadEvent>(input, 'detail') && input.detail ? uploadUrlOf(input) : undefined;
  return { id: idOf(execution, input), upload, ...shownError(failure) };
}
