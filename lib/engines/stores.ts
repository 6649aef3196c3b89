// How a job's options and pipes become the settings of its stores.
import path from 'node:path';
import { SeqshardError } from '../base/errors.js';
import { fileOptions, type Job } from '../pipeline/job.js';
import { copyObject, pin, schemeOf, STDOUT } from '../storage/index.js';
import { type StoreSettings, storeSettings } from '../storage/settings.js';
import { isPipe, spool, STDIN } from '../storage/spool.js';

/** Before the name of a samples file, this leaves its samples out. */
const EXCLUSION = /^\^/;

function filesOf(job: Job, options = fileOptions(job)): string[] {
  return options.flatMap(({ name }) => (job as Record<string, unknown>)[name] as string | string[]).filter(Boolean);
}

/** A Lambda's own disk is no place for a user's file. */
export function checkRemote(job: Job): void {
  const local = filesOf(job).find((url) => schemeOf(url.replace(EXCLUSION, '')) === undefined);
  if (local === undefined) return;
  throw new SeqshardError('usage', 'a job on a stack cannot reach local files. Use an s3:// URL.', { file: local });
}

/** The same for a client, which can upload the files of a piped command, and print an output. */
export function checkSendable(job: Job): void {
  checkRemote({ ...job, files: [], ...(isPrinted(job) && { output: undefined }) } as Job);
}

/** An index or a dataset needs a place of its own, so such a job is not one to print. */
function isPrinted(job: Job & { writeIndex?: boolean; partitionBy?: unknown }): boolean {
  return job.output === STDOUT && !job.writeIndex && !job.partitionBy;
}

/** Where a stack leaves what its client is to print. It lies beside the work files, since reduce removes those. */
export function printoutOf(work: string): string {
  return `${work}-stdout`;
}

/** Puts the local files of a piped command, and the output for stdout, in the stack's bucket, and refuses any other local file. */
export async function makeRemote(given: Job & { files?: string[] }, workOf: () => Promise<string>): Promise<Job> {
  checkSendable(given);
  const job = isPrinted(given) ? ({ ...given, output: printoutOf(await workOf()) } as typeof given) : given;
  const upload = async (file: string, i: number): Promise<string> => {
    if (schemeOf(file) !== undefined) return file;
    const url = `${await workOf()}/files/${i}/${path.basename(file)}`;
    await copyObject(await pin(file), url);
    return url;
  };
  return job.files ? ({ ...job, files: await Promise.all(job.files.map(upload)) } as Job) : job;
}

export function storeSettingsOf(job: Job, work: string): StoreSettings {
  const written = filesOf(
    job,
    fileOptions(job).filter(({ isWritten }) => isWritten),
  );
  const signOnly = job.signRequest === false ? [work, ...written] : undefined;
  return { profile: storeSettings().profile, requestPayer: job.requestPayer, signOnly };
}

/** Copies a job's pipes to work files, all at once, since one program may feed several. */
export async function spoolPipes(
  given: Job,
  work: string,
  signal?: AbortSignal,
): Promise<{ job: Job; spooled: StoreSettings['spooled'] }> {
  const spooled = new Map<string, string>();
  const enrol = (name: string): string => {
    const file = name.replace(EXCLUSION, '');
    const url = file === '-' ? STDIN : file;
    if (isPipe(url) && !spooled.has(url)) spooled.set(url, `${work}/pipes/${spooled.size}`);
    return file === name ? url : `^${url}`;
  };
  const job: Job & Record<string, unknown> = { ...given };
  for (const { name, isWritten } of fileOptions(given)) {
    const files = job[name] as string | string[] | undefined;
    if (files && !isWritten) job[name] = Array.isArray(files) ? files.map(enrol) : enrol(files);
  }
  if (spooled.size === 0) return { job, spooled: undefined };

  const failed = new AbortController();
  const stop = AbortSignal.any([failed.signal, signal ?? failed.signal]);
  await Promise.all([...spooled].map(([url, copy]) => spool(url, copy, stop).catch((error) => failed.abort(error))));
  stop.throwIfAborted();
  return { job, spooled: Object.fromEntries(spooled) };
}
