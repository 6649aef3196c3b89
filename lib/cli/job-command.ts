import { type Command, InvalidArgumentError, Option } from 'commander';
import { jobLogs, listJobs, retryDeadLetters, retryJob, waitForJob } from '../api/operating.js';
import { cancelJob, jobStatus, resumeJob } from '../api/run.js';
import { SeqshardError } from '../base/errors.js';
import type { ListedJob } from '../engines/engine.js';
import { exampleText } from './help.js';
import { say } from './messages.js';
import { attend, engineOptions, printId, printJson, type RunFlags, withEngineFlags } from './running.js';

const STATES: ListedJob['state'][] = ['running', 'succeeded', 'failed', 'cancelled', 'skipped', 'unfinished'];
const SECONDS_IN = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const USUAL_LIMIT = 50;

function momentOf(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smhdw])$/.exec(text) ?? [];
  if (unit) return Date.now() - 1000 * Number(amount) * SECONDS_IN[unit as keyof typeof SECONDS_IN];
  if (/^\d{4}-\d\d-\d\d/.test(text) && !Number.isNaN(Date.parse(text))) return Date.parse(text);
  throw new InvalidArgumentError('Give an age such as 90m, 12h or 7d, or a date such as 2026-12-01.');
}

function countOf(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number of at least 1.');
}

async function printStatus(id: string, flags: RunFlags): Promise<void> {
  const status = await jobStatus(id, engineOptions(flags));
  if (flags.json) return printJson(status);
  const { state, progress, summary, error } = status;
  const details = [
    progress && `${progress.stage}: ${progress.doneTasks} of ${progress.totalTasks} tasks done`,
    summary && `${summary.records} records in ${summary.splits} splits`,
    error?.message,
  ];
  process.stdout.write(`${[state, ...details.filter(Boolean)].join('\n')}\n`);
}

async function printList(
  flags: RunFlags & { state?: ListedJob['state']; since?: number; limit: number },
): Promise<void> {
  const { state, since = 0, limit } = flags;
  const found = await listJobs({ state, since }, limit + 1, engineOptions(flags));
  const jobs = found.slice(0, limit);
  if (flags.json) printJson(jobs);
  else process.stdout.write((await import('./job-text.js')).jobsText(jobs));
  if (found.length > limit) say(`these are the newest ${limit}. Raise --limit for more.`);
}

async function printLogs(id: string, flags: RunFlags): Promise<void> {
  const lines = await jobLogs(id, engineOptions(flags));
  if (flags.json) printJson(lines);
  else process.stdout.write((await import('./job-text.js')).logText(lines));
  if (lines.length === 0) say('there are no lines. They arrive after some seconds, and expire with logRetention.');
}

async function serveDeadLetters(flags: RunFlags): Promise<void> {
  const letters = await retryDeadLetters(engineOptions(flags), ({ failed, id, error }) => {
    if (error) say(`the letter ${failed ? `of job ${failed} ` : ''}stays in the queue: ${error.message}`);
    else if (!flags.json) process.stdout.write(`${id}\n`);
  });
  if (flags.json) printJson(letters);
  if (letters.length === 0) say('there are no dead letters.');
  if (letters.some(({ error }) => error)) process.exitCode = 1;
}

async function retry(id: string | undefined, flags: RunFlags & { deadLetters?: boolean }): Promise<void> {
  if ((id === undefined) !== (flags.deadLetters === true))
    throw new SeqshardError('usage', "give either a job's id or --dead-letters.");
  if (id === undefined) return serveDeadLetters(flags);
  if (flags.stack === undefined && !flags.detach) return attend(flags, (options) => resumeJob(id, options));
  const running = await retryJob(id, engineOptions(flags));
  if (flags.detach) return printId(running, flags);
  say(`job ${running}`);
  await attend(flags, (options) => waitForJob(running, options));
}

export function addJobCommands(program: Command): void {
  const ID = 'as the job printed it; on threads, the name of its work folder';
  const example = (name: string, words = 'convert-mjl0a1b2c3'): string =>
    exampleText(`job ${name} ${words} --stack Seqshard`);
  const group = program.command('job').description('list jobs, and follow, retry or cancel one by its id');
  group.addHelpText('after', example('status'));
  const add = (name: string, description: string, words?: string): Command =>
    withEngineFlags(group.command(name).description(description)).addHelpText('after', example(name, words));
  const addForId = (
    name: string,
    description: string,
    action: (id: string, flags: RunFlags) => Promise<void>,
  ): Command => add(name, description).argument('<id>', ID).action(action);

  add('list', 'list jobs, newest first, with input, time and cost', '--state failed --since 12h')
    .addOption(new Option('--state <state>', 'only those in this state').choices(STATES))
    .option('--since <age>', 'only those started since, as 90m, 7d or 2026-12-01', momentOf)
    .option('--limit <count>', 'at most so many', countOf, USUAL_LIMIT)
    .action(printList);
  addForId('status', 'print the state of a job, and how far it is', printStatus);
  addForId('logs', 'print a line for each step of a job on a stack', printLogs);
  addForId('wait', 'wait for a job on a stack; Ctrl-C leaves it running', (id, flags) =>
    attend(flags, (options) => waitForJob(id, options)),
  );
  addForId('resume', 'run the tasks that failed or did not run, and finish the job', (id, flags) =>
    attend(flags, (options) => resumeJob(id, options)),
  );
  add('retry', 'resume a job, or run it anew if its work is gone')
    .argument('[id]', ID)
    .option('--dead-letters', 'retry all that is in the queue, and print the ids')
    .option('--detach', "print the job's id, and do not wait")
    .action(retry);
  addForId('cancel', 'stop a job, and remove its work files', (id, flags) => cancelJob(id, engineOptions(flags)));
}
