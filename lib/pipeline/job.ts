// The job document: one operation, or a chain of them.
import * as v from 'valibot';
import { SeqshardError } from '../base/errors.js';
import { entriesOf, location, type OptionTable, type Written } from '../base/options.js';
import { entryOf, type OperationName, operations } from '../operations/index.js';
import { commonOptions, type JobWith } from '../operations/options.js';
import { selectionOptions } from '../stages/read/selection/options.js';
import type { Tally } from '../stages/rounds.js';
import { STDOUT } from '../storage/urls.js';

const CHAIN = 'chain';
export type JobName = OperationName | typeof CHAIN;
export const JOB_NAMES = [...Object.keys(operations), CHAIN] as JobName[];

/** These say how a job runs, so a chain has them once for all its steps. */
const { workers, maxCost, taskTime, signRequest, requestPayer, mate } = commonOptions;
const wholeJobOptions = { workers, maxCost, taskTime, signRequest, requestPayer };

type Options<Name extends OperationName> = Written<typeof commonOptions> &
  Written<(typeof operations)[Name]['options']>;

/** One step of a chain. Without `inputs` it reads the records of the step before. */
export type StepDocument = {
  [Name in OperationName]: { operation: Name; inputs?: string[]; output?: string } & Omit<
    Options<Name>,
    'output' | keyof typeof wholeJobOptions
  >;
}[OperationName];

type Documents = { [Name in OperationName]: { version: 1; operation: Name; inputs: string[] } & Options<Name> } & {
  chain: { version: 1; operation: 'chain'; steps: StepDocument[]; inputs?: string[]; output?: string } & Written<
    typeof wholeJobOptions & { mate: typeof mate }
  >;
};

/** A job as it is written: one JSON document. */
export type JobDocument<Name extends JobName = OperationName> = Documents[Name];

/**
 * A job that is valid, with its defaults filled in. A chain holds its first step's `inputs` and `mate` and its last
 * step's `output` itself, so that whatever starts a job on some files can treat it like any other.
 */
export type Job = { version: 1; operation: JobName; output?: string; steps?: Partial<JobStep>[] } & JobWith;

/** One operation of a job. It has no inputs where it reads the records of the step before. */
export type JobStep = Omit<Job, 'operation' | 'steps'> & { operation: OperationName };

export function optionsOf(name: OperationName): OptionTable {
  const { options, wholeFile } = entryOf(name);
  const common = Object.entries(commonOptions).filter(([option]) => !(wholeFile && option in selectionOptions));
  return { ...options, ...Object.fromEntries(common) };
}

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

const anyStep = (): v.GenericSchema =>
  v.union((Object.keys(operations) as OperationName[]).map((name) => stepSchema(name, true)));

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
    ...entriesOf({ ...wholeJobOptions, mate }),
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

const ENDS = [
  ['inputs', 0],
  ['mate', 0],
  ['output', -1],
] as const;

/** A chain's steps, with the files that it holds for its first and its last. */
function withEnds(chain: Job): Partial<JobStep>[] {
  const steps = chain.steps!.map((step) => ({ ...step }));
  for (const [option, place] of ENDS) {
    if (chain[option] === undefined) continue;
    if (steps.at(place)![option] !== undefined)
      throw new SeqshardError('usage', `the chain and its ${place ? 'last' : 'first'} step both have "${option}".`);
    Object.assign(steps.at(place)!, { [option]: chain[option] });
  }
  return steps;
}

/** The job with other steps, as `stepsOf` gives them. */
export function withSteps(job: Job, given: readonly Partial<JobStep>[]): Job {
  if (job.operation !== CHAIN) return given[0] as Job;
  const isOwn = ([option, value]: [string, unknown]): boolean =>
    option === 'inputs' ? (value as string[]).length > 0 : option !== 'version' && !(option in wholeJobOptions);
  const steps = given.map((step) => Object.fromEntries(Object.entries(step).filter(isOwn)));
  const chain: Record<string, unknown> = { ...job, steps };
  for (const [option, place] of ENDS) {
    if (option in steps.at(place)!) chain[option] = steps.at(place)![option];
    delete steps.at(place)![option];
  }
  return chain as Job;
}

/** Any job but a chain is its own only step. */
export function stepsOf(job: Job): JobStep[] {
  if (job.operation !== CHAIN) return [job as JobStep];
  const shared = Object.fromEntries(Object.entries(job).filter(([option]) => option in wholeJobOptions));
  return withEnds(job).map((step) => ({ version: 1, inputs: [], ...shared, ...step }) as JobStep);
}

function parseChain(chain: Job): Job {
  let readsWorkFile = false;
  const steps = withEnds(chain).map((document, i, all) => {
    const spell: Spelling = (option) => `step ${i + 1}'s "${option}"`;
    const isFollowed = i + 1 < all.length && all[i + 1]!.inputs === undefined;
    const schemaOf = (name: OperationName): v.GenericSchema =>
      stepSchema(name, isFollowed && entryOf(name).writesRecords === true);
    const step = parseBy(Object.keys(operations) as OperationName[], schemaOf, document, spell) as Partial<JobStep>;
    const refusal = (option: string, cause: string): Error => new SeqshardError('usage', `${spell(option)} ${cause}.`);
    if (i === 0 && !step.inputs) throw refusal('inputs', 'is missing');
    if (step.mate && !step.inputs) throw refusal('mate', 'needs "inputs" beside it');
    if (step.output === STDOUT && i + 1 < all.length)
      throw refusal('output', 'must name a file, as only the last step prints');
    if (isFollowed && entryOf(step.operation!).writesRecords && step.output?.endsWith('/'))
      throw refusal('output', 'is a dataset, which the next step cannot read. Write it in the last step');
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

/** What a chain's summary says of one step. */
export interface StepSummary<Result = unknown> extends Tally {
  operation: OperationName;
  warnings: string[];
  result: Result;
}

export interface ChainResult {
  steps: StepSummary[];
}

/** What an operation's summary has as its `result`. */
export type ResultOf<Name extends JobName> = Name extends OperationName
  ? Awaited<ReturnType<Awaited<ReturnType<(typeof operations)[Name]['load']>>['plan']>>['result']
  : ChainResult;

export function stepSummariesOf(summary: Omit<StepSummary, 'operation'> & { operation: JobName }): StepSummary[] {
  return summary.operation === CHAIN ? (summary.result as ChainResult).steps : [summary as StepSummary];
}
