import * as v from 'valibot';
import { SeqshardError } from '../base/errors.js';
import { entriesOf, location, type OptionTable, type Written } from '../base/options.js';
import { entryOf, type OperationName, operations } from '../operations/index.js';
import { commonOptions, type JobWith } from '../operations/options.js';
import { selectionOptions } from '../stages/read/selection-options.js';

type Documents = {
  [Name in OperationName]: { version: 1; operation: Name; inputs: string[] } & Written<typeof commonOptions> &
    Written<(typeof operations)[Name]['options']>;
};

/** A job as it is written: one JSON document. */
export type JobDocument<Name extends OperationName = OperationName> = Documents[Name];

/** A job that is valid, with its defaults filled in. */
export type Job = { version: 1; operation: OperationName; output?: string } & JobWith;

export function optionsOf(name: OperationName): OptionTable {
  const { options, wholeFile } = entryOf(name);
  const common = Object.entries(commonOptions).filter(([option]) => !(wholeFile && option in selectionOptions));
  return { ...options, ...Object.fromEntries(common) };
}

export function jobSchema(name: OperationName): v.GenericSchema {
  return v.strictObject(
    {
      $schema: v.optional(v.string()),
      version: v.literal(1, 'must be 1; a later version needs a later seqshard'),
      operation: v.literal(name),
      inputs: v.pipe(v.array(location, 'must be a list of paths or URLs'), v.nonEmpty('must name an input')),
      ...entriesOf(optionsOf(name)),
    },
    (issue) => (issue.expected === 'never' ? `is not an option of ${name}` : 'is missing'),
  );
}

/** Validates a job document. `spell` gives an option the name that the user wrote. */
export function parseJob(document: unknown, spell = (option: string): string => `the job's "${option}"`): Job {
  const name = (document as { operation?: unknown } | null)?.operation;
  if (typeof name !== 'string' || !Object.hasOwn(operations, name)) {
    throw new SeqshardError('usage', `${spell('operation')} must be one of ${Object.keys(operations).join(', ')}.`);
  }
  const parsed = v.safeParse(jobSchema(name as OperationName), document);
  if (parsed.success) return parsed.output as Job;
  const [{ path, message }] = parsed.issues;
  throw new SeqshardError('usage', `${spell(String(path?.[0]?.key))} ${message}.`);
}

/** What an operation's summary has as its `result`. */
export type ResultOf<Name extends OperationName> = Awaited<
  ReturnType<Awaited<ReturnType<(typeof operations)[Name]['load']>>['plan']>
>['result'];
