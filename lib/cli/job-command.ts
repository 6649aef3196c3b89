import type { Command } from 'commander';
import { cancelJob, jobStatus, resumeJob } from '../api/run.js';
import { exampleText } from './help.js';
import { attend, engineOptions, printJson, type RunFlags, withEngineFlags } from './running.js';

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

export function addJobCommands(program: Command): void {
  const example = (name: string): string => exampleText(`job ${name} convert-mjl0a1b2c3 --stack Seqshard`);
  const group = program.command('job').description('look at, resume or cancel a job by its id');
  group.addHelpText('after', example('status'));
  const add = (name: string, description: string, action: (id: string, flags: RunFlags) => Promise<void>): Command =>
    withEngineFlags(group.command(name).description(description))
      .argument('<id>', 'as --detach or a failure printed it; on threads, the name of its work folder')
      .addHelpText('after', example(name))
      .action(action);
  add('status', 'print the state of a job, and how far it is', printStatus);
  add('resume', 'run the tasks that failed or did not run, and finish the job', (id, flags) =>
    attend(flags, (options) => resumeJob(id, options)),
  );
  add('cancel', 'stop a job, and remove its work files', (id, flags) => cancelJob(id, engineOptions(flags)));
}
