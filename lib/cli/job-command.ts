import { Command, Option } from 'commander';
import * as v from 'valibot';
import { run } from '../api/run.js';
import { SeqshardError } from '../errors.js';
import { operations } from '../operations/index.js';
import type { OptionTable } from '../options.js';
import { type Job, type JobDocument, loadOperation, type OperationName, optionsOf, parseJob } from '../pipeline/job.js';
import { STDOUT } from '../storage/index.js';
import { say } from './messages.js';
import { clearProgress, drawProgress } from './progress.js';

/** The flags that say how to run a job, and are no part of it. */
interface RunFlags {
  stack?: string;
  workDir?: string;
  profile?: string;
  json?: boolean;
}

const PARSERS = {
  number: (text: string): number => (text.trim() === '' ? NaN : Number(text)),
  repeated: (text: string, before: string[] = []): string[] => [...before, text],
  list: (text: string, before: string[] = []): string[] => [...before, ...text.split(',').filter(Boolean)],
};

function flagFor({ flags, description, takes, schema }: OptionTable[string]): Option {
  const preset = v.getDefault(schema) as string | number | boolean | undefined;
  const shown =
    preset === undefined || typeof preset === 'boolean' ? description : `${description} (default: ${preset})`;
  const option = new Option(flags, shown);
  return takes ? option.argParser(PARSERS[takes] as (text: string) => unknown) : option;
}

async function runAndReport(job: Job, { json, ...where }: RunFlags): Promise<void> {
  if (json && job.output === STDOUT) throw new SeqshardError('usage', '--json and "-o -" cannot share stdout.');
  const stop = new AbortController();
  // A second signal finds no handler, and ends the process at once.
  for (const name of ['SIGINT', 'SIGTERM'] as const) process.once(name, () => stop.abort());
  process.stdout.on('error', () => stop.abort());
  const showsProgress = process.stderr.isTTY && !(job.output === STDOUT && process.stdout.isTTY);

  const summary = await run(job as JobDocument, {
    ...where,
    signal: stop.signal,
    onProgress: showsProgress ? drawProgress : undefined,
  }).finally(() => showsProgress && clearProgress());
  for (const warning of summary.warnings) say(`warning: ${warning}`);
  const report = json
    ? `${JSON.stringify(summary, undefined, 2)}\n`
    : (await loadOperation(job)).report?.(summary.result);
  if (report) process.stdout.write(report);
}

/** The command that runs one operation. Its flags are the job's options. */
export function jobCommand(operation: OperationName, group?: string): Command {
  const { description, example } = operations[operation];
  const flags = new Map(Object.entries(optionsOf(operation)).map(([name, option]) => [name, flagFor(option)]));
  const name = group ? operation.slice(group.length + 1) : operation;
  const command = new Command(name).description(description).argument('<input...>', 'paths, URLs, or - for stdin');
  for (const flag of flags.values()) command.addOption(flag);
  return command
    .option('--stack <name>', 'run on this deployed stack instead of on threads')
    .option('--work-dir <folder>', 'where threads keep their work files (default: the temporary folder)')
    .option('--profile <name>', 'the AWS profile to use')
    .option('--json', "print the job's summary as JSON")
    .addHelpText('after', `\nExample:\n  seqshard ${group ? `${group} ` : ''}${name} ${example}`)
    .action((inputs: string[], given: Record<string, unknown> & RunFlags) => {
      const options = [...flags].map(([name, flag]): [string, unknown] => [name, given[flag.attributeName()]]);
      const document = {
        version: 1,
        operation,
        inputs,
        ...Object.fromEntries(options.filter(([, value]) => value !== undefined)),
      };
      const { stack, workDir, profile, json } = given;
      return runAndReport(
        parseJob(document, (name) => flags.get(name)?.long ?? flags.get(name)?.short ?? name),
        { stack, workDir, profile, json },
      );
    });
}
