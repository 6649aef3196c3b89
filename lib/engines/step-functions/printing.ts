// A stack has no stdout. It writes such an output into its bucket, and a client prints that.
import { SeqshardError } from '../../base/errors.js';
import type { Summary } from '../../pipeline/work.js';
import { join } from '../../storage/copy.js';
import { pinIfThere, storeFor } from '../../storage/index.js';
import { STDOUT, stdoutFileOf } from '../../storage/urls.js';

/** A job's summary, status or error, with stdout in the place of the file that stood for it. */
export function asOnThreads<Data>(data: Data, work: string): Data {
  const renamed = (_key: string, value: unknown): unknown =>
    typeof value === 'string' ? value.replaceAll(stdoutFileOf(work), STDOUT) : value;
  return JSON.parse(JSON.stringify(data), renamed) as Data;
}

/** Prints what a job wrote for stdout, if anything. Returns the summary that threads would give. */
export async function printOutput(
  summary: Summary,
  work: string,
  { signal, removes }: { signal?: AbortSignal; removes: boolean },
): Promise<Summary> {
  const url = stdoutFileOf(work);
  const file = await pinIfThere(url, { orDenied: true });
  if (!file) {
    if (!JSON.stringify(summary).includes(JSON.stringify(url))) return summary;
    throw new SeqshardError('not-found', 'the job has succeeded, but its output was printed already. Run it anew.');
  }
  await join(STDOUT, [{ url, start: 0, end: file.size }], { signal });
  if (removes) await (await storeFor(url)).remove([url]);
  return asOnThreads(summary, work);
}
