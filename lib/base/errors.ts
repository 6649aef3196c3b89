export type ErrorCode =
  /** The job or the command line is wrong. */
  | 'usage'
  | 'not-found'
  | 'access-denied'
  /** The store refused for another lasting reason, such as a full disk. */
  | 'storage'
  | 'input-changed'
  /** The input is damaged, cut short or in a format that we do not read. */
  | 'bad-input'
  | 'too-large'
  /** A piped command failed, or printed something unreadable. */
  | 'tool'
  /** A user's module does not compile, breaks its contract or threw. Its stack trace follows on further lines. */
  | 'module'
  /** A passing fault: the same job may succeed later. */
  | 'unavailable'
  | 'interrupted'
  | 'internal';

/** Of the things that may be `not-found`, a bucket can still be made for a job's output. */
export const NO_SUCH_BUCKET = 'no such bucket.';

export interface ErrorContext {
  /** The path or URL at fault. */
  file?: string;
  /** Where in the file: a byte offset, or `block:offset` in a compressed file. */
  position?: string;
  cause?: unknown;
}

/** An error as it travels in receipts and between engines. */
export interface ErrorData {
  code: ErrorCode;
  message: string;
  file?: string;
  position?: string;
}

/** Drops the password and the query, which may hold a signature, from every web address in a text. */
export function withoutSecrets(text: string): string {
  return text.replace(/(https?:\/\/)(?:[^\s/?]*@)?([^\s?]*)(?:\?\S*?(?=[:,.]?(?:\s|$)))?/gi, '$1$2');
}

/** A path or URL as messages and results may show it. */
export function shownName(url: string): string {
  return url.replace(/^(https?:\/\/)(?:[^/?]*@)?([^?]*).*/is, '$1$2');
}

/** Every failure of a job. The message names the file, the place and the cause. */
export class SeqshardError extends Error {
  override readonly name = 'SeqshardError';
  readonly code: ErrorCode;
  readonly file?: string;
  readonly position?: string;

  constructor(code: ErrorCode, message: string, { file, position, cause }: ErrorContext = {}) {
    super(withoutSecrets(file === undefined ? message : `${shownName(file)}: ${message}`), { cause });
    this.code = code;
    this.file = file && shownName(file);
    this.position = position;
  }
}

/** A tool was ended by a signal that we did not send. The machine may have been short of memory, so it gets a second try. */
export class ToolKilled extends SeqshardError {}

/** As the reason of an abort, it stops a job but keeps its work, where that can be resumed. */
export class Suspension extends SeqshardError {
  constructor(signal: string) {
    super('interrupted', `interrupted by ${signal}.`);
  }
}

export function asSeqshardError(error: unknown): SeqshardError {
  if (error instanceof SeqshardError) return error;
  return new SeqshardError('internal', `unexpected failure: ${messageOf(error)}`, { cause: error });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message || error.name : String(error);
}

export function toErrorData(error: unknown): ErrorData {
  const { code, message, file, position } = asSeqshardError(error);
  return { code, message, file, position };
}

export function fromErrorData({ code, message, file, position }: ErrorData): SeqshardError {
  return Object.assign(new SeqshardError(code, message, { position }), { file });
}

export function withRemedy(error: unknown, remedy: string): SeqshardError {
  const data = toErrorData(error);
  // A module's message ends with a stack trace.
  return fromErrorData({ ...data, message: data.message + (data.code === 'module' ? '\n' : ' ') + remedy });
}

/** Whether the fault lies with the job's surroundings, so that the same job can succeed once they are put right. */
export function isCurable({ code }: Pick<ErrorData, 'code'>): boolean {
  return code === 'unavailable' || code === 'access-denied' || code === 'storage';
}

/**
 * Whether a user's command or module failed, which may go otherwise when its task is run again.
 * An error about "the command's output" is not of that sort: the command succeeded, and what it printed is kept.
 */
export function isUserCodeFailure({ code, message }: ErrorData): boolean {
  return code === 'module' || (code === 'tool' && message.startsWith('the command '));
}
