// The job document: one operation, or a chain of them.
import { SeqshardError } from '../base/errors.js';
import type { OptionTable, Written } from '../base/options.js';
import { entryOf, OPERATION_NAMES, type OperationName, operations } from '../operations/index.js';
import { commonOptions, type JobWith } from '../operations/options.js';
import { selectionOptions } from '../stages/read/selection/options.js';
import type { Tally } from '../stages/rounds.js';

export const CHAIN = 'chain';
export type JobName = OperationName | typeof CHAIN;
export const JOB_NAMES: JobName[] = [...OPERATION_NAMES, CHAIN];

const { workers, maxCost, taskTime, signRequest, requestPayer } = commonOptions;
/** These say how a job runs, so a chain has them once for all its steps. */
export const wholeJobOptions = { workers, maxCost, taskTime, signRequest, requestPayer };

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
    typeof wholeJobOptions & Pick<typeof commonOptions, 'mate'>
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

/** The options that a chain holds itself, each with the index of the step that it belongs to. */
const ENDS = [
  ['inputs', 0],
  ['mate', 0],
  ['output', -1],
] as const;

/** A chain's steps, with the files that it holds for its first and its last. */
export function withEnds(chain: Job): Partial<JobStep>[] {
  const steps = chain.steps!.map((step) => ({ ...step }));
  for (const [option, index] of ENDS) {
    if (chain[option] === undefined) continue;
    if (steps.at(index)![option] !== undefined)
      throw new SeqshardError(
        'usage',
        `the chain and its ${index === 0 ? 'first' : 'last'} step both have "${option}".`,
      );
    Object.assign(steps.at(index)!, { [option]: chain[option] });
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
  for (const [option, index] of ENDS) {
    if (option in steps.at(index)!) chain[option] = steps.at(index)![option];
    delete steps.at(index)![option];
  }
  return chain as Job;
}

/** Any job but a chain is its own only step. */
export function stepsOf(job: Job): JobStep[] {
  if (job.operation !== CHAIN) return [job as JobStep];
  const shared = Object.fromEntries(Object.entries(job).filter(([option]) => option in wholeJobOptions));
  return withEnds(job).map((step) => ({ version: 1, inputs: [], ...shared, ...step }) as JobStep);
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
