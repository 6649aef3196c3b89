// A stack reaches only URLs. A client uploads the few local files that it may send, and any other is refused.
import path from 'node:path';
import pMap from 'p-map';
import { SeqshardError } from '../../base/errors.js';
import { filesOf, type JobFileName, mapFiles } from '../../pipeline/job-files.js';
import type { Job } from '../../pipeline/job.js';
import { checkDistinctNames } from '../../stages/tool/files.js';
import { copyObject } from '../../storage/copy.js';
import { pin } from '../../storage/index.js';
import { expandGlob } from '../../storage/listing.js';
import { schemeOf, STDOUT, stdoutFileOf } from '../../storage/urls.js';

/** A Lambda's own disk is no place for a user's file. `isSent` holds for those that a client takes care of. */
export function checkRemote(job: Job, isSent: (file: JobFileName) => boolean = () => false): void {
  const local = filesOf(job).find((file) => schemeOf(file.url) === undefined && !isSent(file));
  if (local === undefined) return;
  throw new SeqshardError('usage', 'a job on a stack cannot reach local files. Use an s3:// URL.', { file: local.url });
}

/** The same for a client, which can upload the files of a piped command, and print an output. */
export function checkSendable(job: Job): void {
  if (filesOf(job).some(({ url, use }) => url === STDOUT && use === 'written') && !isToPrint(job))
    throw new SeqshardError('usage', 'a stack prints only what -o names, with no index or folders. Use an s3:// URL.');
  checkRemote(job, ({ isUploaded, option }) => isUploaded === true || (option === 'output' && isToPrint(job)));
}

/** An index or a dataset needs a place of its own, so such a job is not one to print. */
function isToPrint(job: Job & { writeIndex?: boolean; partitionBy?: unknown }): boolean {
  return job.output === STDOUT && !job.writeIndex && !job.partitionBy;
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
  const job = isToPrint(given) ? { ...given, output: stdoutFileOf(await workOf()) } : given;
  const local = new Set(filesOf(job).flatMap(({ url }) => (schemeOf(url) === undefined ? url : [])));
  const copies = new Map<string, string>();
  await pMap(local, async (url, i) => copies.set(url, await upload(url, `${await workOf()}/files/${i}`)));
  return mapFiles(job, ({ url }) => copies.get(url) ?? url);
}
