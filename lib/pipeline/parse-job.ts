// From a document that a user wrote to a valid job.
import * as v from 'valibot';
import { SeqshardError } from '../base/errors.js';
import { entriesOf, location } from '../base/options.js';
import { entryOf, OPERATION_NAMES, type OperationName } from '../operations/index.js';
import { commonOptions } from '../operations/options.js';
import { STDOUT } from '../storage/urls.js';
import {
  CHAIN,
  type Job,
  JOB_NAMES,
  type JobName,
  type JobStep,
  optionsOf,
  wholeJobOptions,
  withEnds,
  withSteps,
} from './job.js';

const inputs = v.pipe(v.array(location, 'must be a list of paths or URLs'), v.nonEmpty('must name an input'));

function documentSchema(name: JobName, entries: v.ObjectEntries): v.GenericSchema {
  return v.strictObject({ operation: v.literal(name), ...entries }, ({ expected, input }) => {
    if (expected !== 'never') return 'is missing';
    return (input as string) in wholeJobOptions ? 'belongs beside "steps"' : `is not an option of ${name}`;
  });
}

/** `mayLackOutput` holds where its records go on to the next step. */
function stepSchema(name: OperationName, mayLackOutput: boolean): v.GenericSchema {
  const options = Object.entries(optionsOf(name)).filter(([option]) => !(option in wholeJobOptions));
  const entries = entriesOf(Object.fromEntries(options));
  if (mayLackOutput && entries.output) entries.output = v.optional(location);
  return documentSchema(name, { inputs: v.optional(inputs), ...entries });
}

const anyStep = (): v.GenericSchema => v.union(OPERATION_NAMES.map((name) => stepSchema(name, true)));

export function jobSchema(name: JobName, step = name === CHAIN ? anyStep() : v.never()): v.GenericSchema {
  const head = {
    $schema: v.optional(v.string()),
    version: v.literal(1, 'must be 1; a later version needs a later seqshard'),
  };
  if (name !== CHAIN) return documentSchema(name, { ...head, inputs, ...entriesOf(optionsOf(name)) });
  return documentSchema(name, {
    ...head,
    steps: v.pipe(v.array(step, 'must be a list of steps'), v.nonEmpty('must have a step')),
    inputs: v.optional(inputs),
    output: v.optional(location),
    ...entriesOf({ ...wholeJobOptions, mate: commonOptions.mate }),
  });
}

/** Gives an option the name that the user wrote. */
export type Spelling = (option: string) => string;

export const spellKey: Spelling = (option) => `the job's "${option}"`;

export function parseOptions<Output>(
  schema: v.GenericSchema<unknown, Output>,
  document: unknown,
  spell: Spelling,
): Output {
  const parsed = v.safeParse(schema, document);
  if (parsed.success) return parsed.output;
  const [{ path, message }] = parsed.issues;
  throw new SeqshardError('usage', `${spell(String(path?.[0]?.key))} ${message}.`);
}

function parseBy<Name extends JobName>(
  names: readonly Name[],
  schemaOf: (name: Name) => v.GenericSchema,
  document: unknown,
  spell: Spelling,
): Job {
  const name = (document as { operation?: Name } | null)?.operation;
  if (!name || !names.includes(name))
    throw new SeqshardError('usage', `${spell('operation')} must be one of ${names.join(', ')}.`);
  return parseOptions(schemaOf(name), document, spell) as Job;
}

function parseChain(chain: Job): Job {
  let readsWorkFile = false;
  const steps = withEnds(chain).map((document, i, all) => {
    const spell: Spelling = (option) => `step ${i + 1}'s "${option}"`;
    const isFollowed = i + 1 < all.length && all[i + 1]!.inputs === undefined;
    const schemaOf = (name: OperationName): v.GenericSchema =>
      stepSchema(name, isFollowed && entryOf(name).writesRecords === true);
    const step = parseBy(OPERATION_NAMES, schemaOf, document, spell) as Partial<JobStep>;
    const refusal = (option: string, cause: string): Error => new SeqshardError('usage', `${spell(option)} ${cause}.`);
    if (i === 0 && !step.inputs) throw refusal('inputs', 'is missing');
    if (step.mate && !step.inputs) throw refusal('mate', 'needs "inputs" beside it');
    const printing = ['output', 'mateOutput'].find((option) => Reflect.get(step, option) === STDOUT);
    if (printing && i + 1 < all.length) throw refusal(printing, 'must name a file, as only the last step prints');
    if (isFollowed && entryOf(step.operation!).writesRecords && step.output?.endsWith('/'))
      throw refusal('output', 'is a dataset, which the next step cannot read. Write it in the last step');
    if (entryOf(step.operation!).changesTable && i + 1 < all.length)
      throw refusal('operation', 'changes a table, which a later failure could not undo. Make it the last step');
    if (step.inputs) readsWorkFile = false;
    if (step.operation === 'index' && readsWorkFile && !step.output)
      throw refusal(
        'output',
        'is missing, so the index would be lost. Give "writeIndex" to the step that writes the file',
      );
    if (entryOf(step.operation!).writesRecords) readsWorkFile = true;
    return step;
  });
  return withSteps(chain, steps);
}

/** Validates a job document. */
export function parseJob(document: unknown, spell = spellKey): Job {
  const job = parseBy(JOB_NAMES, (name) => jobSchema(name, v.looseObject({}, 'must hold objects')), document, spell);
  return job.operation === CHAIN ? parseChain(job) : job;
}
