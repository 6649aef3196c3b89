// How an error crosses from a Lambda, through the execution's history, to the client.
import {
  asSeqshardError,
  type ErrorCode,
  type ErrorData,
  fromErrorData,
  SeqshardError,
  toErrorData,
} from '../../errors.js';
import { cleanUp, isResumable, workFiles } from '../../pipeline/work.js';
import { getJson, putJson } from '../../storage/index.js';
import { LASTING_ERROR, PASSING_ERROR } from './contract.js';

/** Any other message may quote a record, and so stays out of logs and history. */
const QUOTES_NO_DATA: ErrorCode[] = [
  'usage',
  'not-found',
  'access-denied',
  'storage',
  'input-changed',
  'too-large',
  'unavailable',
];

/** The error for a Lambda to throw: its name tells the state machine whether to retry. */
export function lambdaError(data: ErrorData, details: string): Error {
  const shown = QUOTES_NO_DATA.includes(data.code)
    ? data
    : { ...data, message: `${data.code}: the cause is in ${details}`, details };
  return Object.assign(new Error(JSON.stringify(shown)), {
    name: data.code === 'unavailable' ? PASSING_ERROR : LASTING_ERROR,
  });
}

/** Records a failure of plan or reduce, and removes the work files unless the job can be resumed. */
export async function failJob(work: string, error: unknown): Promise<never> {
  const data = toErrorData(error);
  try {
    if (data.code !== 'unavailable' && !(await isResumable(work, asSeqshardError(error)))) await cleanUp(work);
    await putJson(workFiles.error(work), data);
  } catch {
    // The first failure is the one to report. The lifecycle rule clears what is left.
  }
  throw lambdaError(data, workFiles.error(work));
}

function messageIn(cause = ''): string {
  try {
    return (JSON.parse(cause) as { errorMessage?: string }).errorMessage ?? cause;
  } catch {
    return cause;
  }
}

/** Rebuilds an error from what Step Functions reports of it. */
export async function failureOf(error: string | undefined, cause: string | undefined): Promise<SeqshardError> {
  const message = messageIn(cause);
  if (error !== LASTING_ERROR && error !== PASSING_ERROR)
    return new SeqshardError('unavailable', `a Lambda failed: ${error}: ${message}`);
  const data = JSON.parse(message) as ErrorData & { details?: string };
  return fromErrorData((data.details && (await getJson<ErrorData>(data.details))) || data);
}
