import { Command, Option } from 'commander';
import * as v from 'valibot';
import { batchOptions, withoutBatchOptions } from '../api/batch/options.js';
import type { OptionTable } from '../base/options.js';
import { type OperationName, operations } from '../operations/index.js';
import { optionsOf } from '../pipeline/job.js';
import { parseJob, type Spelling } from '../pipeline/parse-job.js';
import { runJobOrBatch } from './batch-command.js';
import { filesAndRegions, takeHabits, takeOwnHabits, VIEW_FLAGS } from './habits.js';
import { withShortHelp } from './help.js';
import { RepeatableOption } from './repeats.js';
import { runDocument } from './run-document.js';
import { printJson, type RunFlags, withRunFlags } from './running.js';

const PARSERS = {
  number: (text: string): number => (text.trim() === '' ? NaN : Number(text.replace(/(?<=\d),(?=\d{3}\b)/g, ''))),
  repeated: (text: string, before: string[] = []): string[] => [...before, text],
  oneOrMore: (text: string, before?: string | string[]) => (before === undefined ? text : [before, text].flat()),
  list: (text: string, before: string[] = []): string[] => [...before, ...text.split(',').filter(Boolean)],
};

function flagFor(name: string, { flags, description, takes, schema }: OptionTable[string]): Option {
  const preset = v.getDefault(schema) as string | number | boolean | undefined;
  const shown =
    preset === undefined || typeof preset === 'boolean' ? description : `${description} (default: ${preset})`;
  const option = takes && takes !== 'number' ? new RepeatableOption(flags, shown) : new Option(flags, shown);
  // To commander, --no-reference would be a value of --reference.
  if (/^no[A-Z]/.test(name)) option.negate = false;
  return takes && takes !== 'rest' ? option.argParser(PARSERS[takes] as (text: string) => unknown) : option;
}

function wordsAfterDashes(): string[] {
  const dashes = process.argv.indexOf('--', 2);
  return dashes < 0 ? [] : process.argv.slice(dashes + 1);
}

/** The command that runs one operation. Its flags are the job's options. */
export function operationCommand(operation: OperationName, group?: string): Command {
  const { description, example, takesRegions } = operations[operation];
  const name = group ? operation.slice(group.length + 1) : operation;
  const command = new Command(name).description(description).argument('[input...]', 'paths, URLs, or - for stdin');
  // Making the flags of every command would slow each start.
  if (!process.argv.includes(name)) return command;

  const options = Object.entries<OptionTable[string]>({ ...optionsOf(operation), ...batchOptions });
  const rest = options.find(([, { takes }]) => takes === 'rest');
  const flags = new Map(
    options.filter((option) => option !== rest).map(([name, option]) => [name, flagFor(name, option)]),
  );
  if (rest) command.usage(`[options] <input...> ${rest[1].flags}`);
  if (takesRegions) command.usage('[options] <input...> [region...]');
  for (const flag of flags.values()) command.addOption(flag);
  takeHabits(command);
  takeOwnHabits(command);
  withRunFlags(command).option('--print-job', 'print the job document instead of running it');
  const names = new Set([...(operation === 'view' ? VIEW_FLAGS : []), ...Object.keys(operations[operation].options)]);
  const own = [...names].flatMap((option) => flags.get(option) ?? []);
  return withShortHelp(command, own, `${group ? `${group} ` : ''}${name} ${example}`).action(
    (words: string[], given: Record<string, unknown> & RunFlags) => {
      const typed = [...flags].filter(([, flag]) => command.getOptionValueSource(flag.attributeName()) === 'cli');
      const valuesOf = (some: typeof typed): object =>
        Object.fromEntries(some.map(([name, flag]) => [name, given[flag.attributeName()]]));
      if (operation === 'run' && given.module === undefined) {
        const others = typed.flatMap(([name, flag]) => (name in batchOptions ? [] : flag));
        return runDocument(words, others, given, valuesOf(typed));
      }
      const after = rest ? wordsAfterDashes() : [];
      const before = words.slice(0, words.length - after.length);
      const [inputs, regions] = takesRegions ? filesAndRegions(before) : [before, []];
      if (words.length === 0 && given.sheet === undefined) command.error("error: missing required argument 'input'");
      const document = {
        version: 1,
        operation,
        ...((inputs.length > 0 || given.sheet === undefined) && { inputs }),
        ...(rest && { [rest[0]]: after }),
        ...valuesOf(typed),
        ...(regions.length > 0 && { regions: [...((given.region as string[] | undefined) ?? []), ...regions] }),
      };
      const spell: Spelling = (name) =>
        name === rest?.[0] ? `the ${name} after --` : (flags.get(name)?.long ?? flags.get(name)?.short ?? name);
      if (!given.printJob) return runJobOrBatch(document, given, spell);
      parseJob({ inputs: [given.sheet], ...(withoutBatchOptions(document) as object) }, spell);
      return printJson(document);
    },
  );
}
