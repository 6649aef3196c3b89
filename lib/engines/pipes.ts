// On threads: how a job gets at the pipes among its files.
import { mapFiles } from '../pipeline/job-files.js';
import type { Job } from '../pipeline/job.js';
import type { StoreSettings } from '../storage/settings.js';
import { isPipe, offerLive, spool, STDIN } from '../storage/spool.js';

/** By their work prefixes: what closes the pipes that jobs may read as they come. */
const closers = new Map<string, () => void>();

export function closePipe(work: string): void {
  closers.get(work)?.();
  closers.delete(work);
}

/**
 * Copies a job's pipes to work files, all at once, since one program may feed several. But if the only input is the
 * only pipe, and the job is no chain and cannot be resumed, it is left to the job to read it as it comes.
 * Call `closePipe` afterwards.
 */
export async function spoolPipes(
  given: Job,
  work: string,
  isDisposable: boolean,
  signal?: AbortSignal,
): Promise<{ job: Job; spooled: StoreSettings['spooled'] }> {
  const spooled = new Map<string, string>();
  const job = mapFiles(given, ({ url: name, use }) => {
    if (use !== 'read') return name;
    const url = name === '-' ? STDIN : name;
    if (isPipe(url) && !spooled.has(url)) spooled.set(url, `${work}/pipes/${spooled.size}`);
    return url;
  });
  if (spooled.size === 0) return { job, spooled: undefined };
  const [input, ...others] = job.inputs as [string, ...string[]];
  if (isDisposable && !job.steps && others.length === 0 && spooled.size === 1 && spooled.has(input)) {
    closers.set(work, offerLive(input, spooled.get(input)!, signal));
    return { job, spooled: Object.fromEntries(spooled) };
  }

  const failed = new AbortController();
  const stop = AbortSignal.any([failed.signal, signal ?? failed.signal]);
  await Promise.all([...spooled].map(([url, copy]) => spool(url, copy, stop).catch((error) => failed.abort(error))));
  stop.throwIfAborted();
  return { job, spooled: Object.fromEntries(spooled) };
}
