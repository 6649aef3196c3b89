import type { Option } from 'commander';
import { messageOf, SeqshardError } from '../base/errors.js';
import { type Job, parseJob } from '../pipeline/job.js';
import { storeFor } from '../storage/index.js';
import { runAndReport, type RunFlags } from './running.js';

async function readJob(file: string): Promise<Job> {
  const bytes = file === '-' ? Buffer.concat(await process.stdin.toArray()) : await (await storeFor(file)).get(file);
  if (bytes === undefined) throw new SeqshardError('not-found', 'no such job document.', { file });
  let document: unknown;
  try {
    document = JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    throw new SeqshardError('usage', `this is no job document, as it is not JSON: ${messageOf(error)}`, { file });
  }
  return parseJob(document);
}

/** `run` without a module. */
export async function runDocument(
  [file, ...more]: string[],
  [option]: Option[],
  flags: RunFlags & { printJob?: boolean },
): Promise<void> {
  if (more.length > 0 || option || flags.printJob) {
    const extra = option?.long ?? (flags.printJob ? '--print-job' : 'more than one file');
    throw new SeqshardError('usage', `without --module, run takes one job document, so ${extra} does not apply.`);
  }
  await runAndReport(await readJob(file!), flags);
}
