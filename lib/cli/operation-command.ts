import { Command, Option } from 'commander';
import * as v from 'valibot';
import { operations } from '../operations/index.js';
import type { OptionTable } from '../options.js';
import { type OperationName, optionsOf, parseJob } from '../pipeline/job.js';
import { withShortHelp } from './help.js';
import { printJson, runAndReport, type RunFlags, withRunFlags } from './running.js';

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

/** The command that runs one operation. Its flags are the job's options. */
export function operationCommand(operation: OperationName, group?: string): Command {
  const { description, example } = operations[operation];
  const flags = new Map(Object.entries(optionsOf(operation)).map(([name, option]) => [name, flagFor(option)]));
  const name = group ? operation.slice(group.length + 1) : operation;
  const command = new Command(name).description(description).argument('<input...>', 'paths, URLs, or - for stdin');
  for (const flag of flags.values()) command.addOption(flag);
  withRunFlags(command).option('--print-job', 'print the job document instead of running it');
  const own = Object.keys(operations[operation].options).map((option) => flags.get(option)!);
  return withShortHelp(command, own, `seqshard ${group ? `${group} ` : ''}${name} ${example}`).action(
    (inputs: string[], given: Record<string, unknown> & RunFlags) => {
      const typed = [...flags].filter(([, flag]) => command.getOptionValueSource(flag.attributeName()) === 'cli');
      const document = {
        version: 1,
        operation,
        inputs,
        ...Object.fromEntries(typed.map(([name, flag]) => [name, given[flag.attributeName()]])),
      };
      const job = parseJob(document, (name) => flags.get(name)?.long ?? flags.get(name)?.short ?? name);
      return given.printJob ? printJson(document) : runAndReport(job, given);
    },
  );
}
