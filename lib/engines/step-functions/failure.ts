// How an error crosses from a Lambda, through the execution's history, to an event or the client.
import { asSeqshardError, type ErrorCode, type ErrorData, SeqshardError, toErrorData } from '../../base/errors.js';
import { cleanUp, isResumable, workFiles } from '../../pipeline/work.js';
import { getJson, putJson } from '../../storage/index.js';
import { type Failure, type JobFailed, LASTING_ERROR, parsedIfJson, PASSING_ERROR, TIMED_OUT } from './contract.js';

type ShownError = Pick<JobFailed, 'error' | 'errorUrl'>;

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
export function lambdaError(cause: unknown, errorUrl?: string): Error {
  const error = toErrorData(cause);
  const message = `${error.code}: the cause ${errorUrl ? `is in ${errorUrl}` : 'could not be recorded'}.`;
  const shown: ShownError = QUOTES_NO_DATA.includes(error.code)
    ? { error }
    : { error: { ...error, message }, errorUrl };
  return Object.assign(new Error(JSON.stringify(shown)), {
    name: error.code === 'unavailable' ? PASSING_ERROR : LASTING_ERROR,
  });
}

/** Records a failure of plan or reduce, and removes the work files unless the job can be resumed. */
export async function failJob(work: string, cause: unknown): Promise<never> {
  const error = asSeqshardError(cause);
  // The first failure is the one to report. The lifecycle rule clears what is left.
  if (error.code !== 'unavailable' && !(await isResumable(work, error))) await cleanUp(work).catch(() => undefined);
  const errorUrl = await putJson(workFiles.error(work), toErrorData(error)).then(
    () => workFiles.error(work),
    () => undefined,
  );
  throw lambdaError(error, errorUrl);
}

/** After a turn that finished no task. If they reached Lambda's limit they will again, at 15 minutes each. */
export async function giveUpIfTooSlow(work: string): Promise<void> {
  if (!(await getJson<ErrorData>(workFiles.fault(work)))?.message.includes(TIMED_OUT)) return;
  throw new SeqshardError('unavailable', "tasks ran into Lambda's 15 minutes, and none finished. Lower --split-size.");
}

/** Reads back what `lambdaError` threw. Any other failure is AWS's own, such as a timeout. */
export function shownError({ Error: name, Cause = '' }: Failure): ShownError {
  const message = parsedIfJson<{ errorMessage: string }>(Cause)?.errorMessage ?? Cause;
  const { error, errorUrl } = parsedIfJson<ShownError>(message) ?? {};
  if (error && (name === LASTING_ERROR || name === PASSING_ERROR)) return { error, errorUrl };
  return { error: { code: 'unavailable', message: `a step failed: ${name}: ${message}` } };
}

/** The same with its own message, for those who may read the work files. */
export async function wholeError(failure: Failure): Promise<ErrorData> {
  const { error, errorUrl } = shownError(failure);
  return (errorUrl && (await getJson<ErrorData>(errorUrl))) || error;
}
