import { Command } from 'commander';
import { messageOf, SeqshardError, toErrorData } from '../errors.js';
import { type Job, parseJob } from '../pipeline/job.js';
import { storeFor } from '../storage/index.js';
import { printJson, runAndReport, type RunFlags, withRunFlags } from './running.js';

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

/** Programs in other languages call this, so with `--json` a failure is JSON too. */
export async function runDocument(file: string, flags: RunFlags): Promise<void> {
  try {
    await runAndReport(await readJob(file), flags);
  } catch (error) {
    if (flags.json) printJson({ error: toErrorData(error) });
    throw error;
  }
}

export function runCommand(): Command {
  return withRunFlags(new Command('run').description('run a job document'))
    .argument('<job>', 'a JSON file, or - for stdin')
    .addHelpText('after', '\nExample:\n  seqshard run job.json')
    .action(runDocument);
}
