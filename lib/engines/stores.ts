// How a job's options and pipes become the settings of its stores.
import type { Job } from '../pipeline/job.js';
import { type StoreSettings, storeSettings } from '../storage/settings.js';
import { isPipe, spool, STDIN } from '../storage/spool.js';

/** Besides `inputs`, the options that name a file to read. */
const READ_FILES = ['mate', 'regionsFile', 'reference'];

export function storeSettingsOf({ signRequest, requestPayer, output }: Job, work: string): StoreSettings {
  const signOnly = signRequest === false ? [work, output ?? work] : undefined;
  return { profile: storeSettings().profile, requestPayer, signOnly };
}

/** Copies a job's pipes to work files, all at once, since one program may feed several. */
export async function spoolPipes(
  given: Job,
  work: string,
  signal?: AbortSignal,
): Promise<{ job: Job; spooled: StoreSettings['spooled'] }> {
  const spooled = new Map<string, string>();
  const enrol = (name: string): string => {
    const url = name === '-' ? STDIN : name;
    if (isPipe(url) && !spooled.has(url)) spooled.set(url, `${work}/pipes/${spooled.size}`);
    return url;
  };
  const job: Job & Record<string, unknown> = { ...given, inputs: given.inputs.map(enrol) };
  for (const option of READ_FILES) if (typeof job[option] === 'string') job[option] = enrol(job[option]);
  if (spooled.size === 0) return { job, spooled: undefined };

  const failed = new AbortController();
  const stop = AbortSignal.any([failed.signal, signal ?? failed.signal]);
  await Promise.all([...spooled].map(([url, copy]) => spool(url, copy, stop).catch((error) => failed.abort(error))));
  stop.throwIfAborted();
  return { job, spooled: Object.fromEntries(spooled) };
}
