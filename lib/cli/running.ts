// What all commands share that run a job: their flags, signals, progress and report.
import type { Command } from 'commander';
import { type EngineOptions, estimateJob, run, type RunOptions, startJob } from '../api/run.js';
import { SeqshardError, Suspension } from '../base/errors.js';
import { entryOf } from '../operations/index.js';
import { type Job, type JobDocument, stepSummariesOf } from '../pipeline/job.js';
import { PLACEHOLDER } from '../pipeline/placeholders.js';
import type { Summary } from '../pipeline/work.js';
import { STDOUT } from '../storage/urls.js';
import { say } from './messages.js';
import { clearProgress, drawProgress } from './progress.js';

/** The flags that say how to run a job, and are no part of it. */
export interface RunFlags extends EngineOptions {
  json?: boolean;
  detach?: boolean;
  dryRun?: boolean;
}

export function withEngineFlags(command: Command): Command {
  return command
    .option('--stack <name>', 'use this deployed stack instead of threads')
    .option('--work-dir <folder>', 'where threads keep their work files (default: the temporary folder)')
    .option('--profile <name>', 'the AWS profile to use')
    .option('--json', 'print the summary as JSON');
}

export function withRunFlags(command: Command): Command {
  return withEngineFlags(command)
    .option('--dry-run', 'print the splits, bytes, time and cost that the job would have on Lambda')
    .option('--detach', "on a stack: print the job's id, and do not wait");
}

export function engineOptions({ stack, workDir, profile }: RunFlags): EngineOptions {
  return { stack, workDir, profile };
}

const jsonText = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;

export function printJson(value: unknown): void {
  process.stdout.write(jsonText(value));
}

/** Of a job that was started, and is not waited for. */
export function printId(id: string, { json }: RunFlags): void {
  if (json) printJson({ id });
  else process.stdout.write(`${id}\n`);
}

/** Waits for something with a progress bar, and stops it on a signal. */
export function watch<Value>(
  flags: RunFlags,
  action: (options: RunOptions) => Promise<Value>,
  usesStdout = false,
): Promise<Value> {
  const stop = new AbortController();
  // A second signal finds no handler, and ends the process at once.
  process.once('SIGINT', () => stop.abort());
  // Ctrl-C is the user's own wish. These come from a scheduler or a lost terminal, and the work is still wanted.
  for (const name of ['SIGTERM', 'SIGHUP'] as const) process.once(name, () => stop.abort(new Suspension(name)));
  process.stdout.on('error', () => stop.abort());
  const onProgress = process.stderr.isTTY && !(usesStdout && process.stdout.isTTY) ? drawProgress : undefined;
  const onStart = (id: string): void => say(`job ${id}`);

  return action({ ...engineOptions(flags), signal: stop.signal, onStart, onProgress }).finally(
    () => onProgress && clearProgress(),
  );
}

export async function reportOf(summary: Summary): Promise<string> {
  let text = '';
  for (const { operation, result } of stepSummariesOf(summary))
    text += (await entryOf(operation).load()).report?.(result) ?? '';
  return text;
}

/** Nothing may follow such a job's records on stdout: no report of a chain's earlier step, and no summary. */
function hasPrinted(summary: Summary): boolean {
  type Outputs = { output?: string; mateOutput?: string; outputs?: string[] };
  const { output, mateOutput, outputs = [] } = (stepSummariesOf(summary).at(-1)!.result ?? {}) as Outputs;
  return [output, mateOutput, ...outputs].includes(STDOUT);
}

/** Waits for a job, and prints its report. */
export async function attend(
  flags: RunFlags,
  action: (options: RunOptions) => Promise<Summary>,
  usesStdout = false,
): Promise<void> {
  const summary = await watch(flags, action, usesStdout);
  for (const warning of summary.warnings) say(`warning: ${warning}`);
  const text = flags.json ? jsonText(summary) : await reportOf(summary);
  if (text) (hasPrinted(summary) ? process.stderr : process.stdout).write(text);
}

async function printEstimate(job: Job, flags: RunFlags): Promise<void> {
  const estimate = await estimateJob(job as JobDocument, engineOptions(flags));
  if (flags.json) printJson(estimate);
  else process.stdout.write((await import('./estimate-text.js')).estimateText(estimate));
}

export async function runAndReport(job: Job, flags: RunFlags): Promise<void> {
  const placeholder = job.output?.match(PLACEHOLDER)?.[0];
  if (placeholder)
    say(`warning: ${placeholder} stays as it is in the output's name. Only --each and --sheet fill it in.`);
  if (flags.dryRun) return printEstimate(job, flags);
  const usesStdout = job.output === STDOUT;
  if (flags.json && usesStdout)
    throw new SeqshardError('usage', '--json and the output cannot share stdout. Name a file with -o.');
  if (!flags.detach) return attend(flags, (options) => run(job as JobDocument, options), usesStdout);
  printId(await startJob(job as JobDocument, engineOptions(flags)), flags);
}
