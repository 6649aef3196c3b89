import type { Option } from 'commander';
import { messageOf, SeqshardError } from '../base/errors.js';
import { storeFor } from '../storage/index.js';
import { runJobOrBatch } from './batch-command.js';
import type { RunFlags } from './running.js';

async function readDocument(file: string): Promise<unknown> {
  const bytes = file === '-' ? Buffer.concat(await process.stdin.toArray()) : await (await storeFor(file)).get(file);
  if (bytes === undefined) throw new SeqshardError('not-found', 'no such job document.', { file });
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    throw new SeqshardError('usage', `this is no job document, as it is not JSON: ${messageOf(error)}`, { file });
  }
}

/** `run` without a module. The flags of a batch add to the document. */
export async function runDocument(
  [file, ...more]: string[],
  [option]: Option[],
  flags: RunFlags & { printJob?: boolean },
  batch: object,
): Promise<void> {
  if (more.length > 0 || option || flags.printJob) {
    const extra = option?.long ?? (flags.printJob ? '--print-job' : 'more than one file');
    throw new SeqshardError('usage', `without --module, run takes one job document, so ${extra} does not apply.`);
  }
  if (file === undefined) throw new SeqshardError('usage', 'run takes a job document, or --module and inputs.');
  await runJobOrBatch({ ...((await readDocument(file)) as object), ...batch }, flags);
}
