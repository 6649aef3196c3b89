// Calls to the file system, with their failures put into words.
import { type ErrorCode, messageOf, SeqshardError } from '../base/errors.js';

const CAUSES: Record<string, [ErrorCode, string]> = {
  ENOENT: ['not-found', 'no such file or folder.'],
  ENOTDIR: ['not-found', 'no such file or folder.'],
  EACCES: ['access-denied', 'permission denied.'],
  EPERM: ['access-denied', 'permission denied.'],
  EROFS: ['access-denied', 'the file system is read-only.'],
  EBADF: ['usage', 'this descriptor is not open for writing.'],
  EISDIR: ['usage', 'this is a folder, not a file.'],
  ENOSPC: [
    'storage',
    'the disk is full. Free some space, or move the work files with --work-dir. On a stack, raise its disk.',
  ],
};

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

/** The calls are synchronous, because a worker has nothing else to do and the thread pool costs CPU. */
export function attempt<Value>(file: string, action: () => Value): Promise<Value> {
  try {
    return Promise.resolve(action());
  } catch (error) {
    if (error instanceof SeqshardError) return Promise.reject(error);
    const [code, message] = CAUSES[codeOf(error)] ?? ['storage', messageOf(error)];
    return Promise.reject(new SeqshardError(code, message, { file, cause: error }));
  }
}
