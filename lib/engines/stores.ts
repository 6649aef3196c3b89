// How a job's options and pipes become the settings of its stores.
import path from 'node:path';
import pMap from 'p-map';
import { SeqshardError } from '../base/errors.js';
import { filesOf, type JobFileName, mapFiles, writtenBy } from '../pipeline/job-files.js';
import type { Job } from '../pipeline/job.js';
import { checkDistinctNames } from '../stages/tool/files.js';
import { copyObject } from '../storage/copy.js';
import { pin } from '../storage/index.js';
import { expandGlob } from '../storage/listing.js';
import { type StoreSettings, storeSettings } from '../storage/settings.js';
import { isPipe, offerLive, spool, STDIN } from '../storage/spool.js';
import { schemeOf, STDOUT } from '../storage/urls.js';

/** A Lambda's own disk is no place for a user's file. `isSent` holds for those that a client takes care of. */
export function checkRemote(job: Job, isSent: (file: JobFileName) => boolean = () => false): void {
  const local = filesOf(job).find((file) => schemeOf(file.url) === undefined && !isSent(file));
  if (local === undefined) return;
  throw new SeqshardError('usage', 'a job on a stack cannot reach local files. Use an s3:// URL.', { file: local.url });
}

/** The same for a client, which can upload the files of a piped command, and print an output. */
export function checkSendable(job: Job): void {
  checkRemote(job, ({ isUploaded, option }) => isUploaded === true || (option === 'output' && isPrinted(job)));
}

/** An index or a dataset needs a place of its own, so such a job is not one to print. */
function isPrinted(job: Job & { writeIndex?: boolean; partitionBy?: unknown }): boolean {
  return job.output === STDOUT && !job.writeIndex && !job.partitionBy;
}

/** Where a stack leaves what its client is to print. It lies beside the work files, since reduce removes those. */
export function stdoutFileOf(work: string): string {
  return `${work}-stdout`;
}

/** Copies a file, or all that a pattern matches, into a folder. Returns what names the copies. */
async function upload(pattern: string, folder: string): Promise<string> {
  const files = await expandGlob(pattern);
  checkDistinctNames(files);
  for (const file of files) await copyObject(await pin(file), `${folder}/${path.basename(file)}`);
  return `${folder}/${path.basename(pattern)}`;
}

/** Puts the local files of a piped command, and the output for stdout, in the stack's bucket, and refuses any other local file. */
export async function makeRemote(given: Job, workOf: () => Promise<string>): Promise<Job> {
  checkSendable(given);
  const job = isPrinted(given) ? { ...given, output: stdoutFileOf(await workOf()) } : given;
  const local = new Set(filesOf(job).flatMap(({ url }) => (schemeOf(url) === undefined ? url : [])));
  const copies = new Map<string, string>();
  await pMap(local, async (url, i) => copies.set(url, await upload(url, `${await workOf()}/files/${i}`)));
  return mapFiles(job, ({ url }) => copies.get(url) ?? url);
}

export function storeSettingsOf(job: Job, work: string): StoreSettings {
  const signOnly = job.signRequest === false ? [work, ...writtenBy(job)] : undefined;
  return { profile: storeSettings().profile, requestPayer: job.requestPayer, signOnly };
}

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
