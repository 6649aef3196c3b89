// The contract between stages and the loop that runs them. docs/architecture.md has the rules of replay.
import { sum } from '../base/collections.js';
import type { CodecName } from '../codecs/index.js';
import type { Cursor, Split } from '../formats/format.js';
import type { Arena } from '../kernels/arena.js';
import type { PartFile } from '../storage/part-file.js';
import type { Content, Piece } from '../storage/pieces.js';
import type { Pinned } from '../storage/store.js';
import type { NewDataset, Output } from './outputs.js';

/** What a step gets for one item of its task. */
export interface TaskContext {
  /** Released when the item is done. */
  arena: Arena;
  /** This attempt's work file of that name. The task's items share it, so each must `cut` off what it wrote. */
  part(name: string): PartFile;
  warn(message: string, count?: number): void;
  /** Loads something once for all the items of a task. */
  cached<Value>(key: string, load: () => Promise<Value>): Promise<Value>;
  /** Call it between batches. It throws if the job was stopped, and is true when the task should hand on its rest. */
  overdue(): Promise<boolean>;
  /** On a stack: when a step must end whatever it still waits for, in milliseconds since the epoch. */
  cutoff?: number;
  /** A step over splits sets both: `start` before it can fail, and `end` where it stops. */
  seam: { start?: Cursor; end?: Cursor };
}

/** Work that runs in map. `Shared`, `Item` and `Result` are plain data, and a result is small. */
export interface Step<Shared, Item, Result> {
  /** Its key in a table of steps, by which map finds it. */
  name: string;
  /** Its cost cannot be foreseen, so a stack tries a few of its tasks before the rest. */
  runsUsersCode?: boolean;
  run(task: TaskContext, shared: Shared, item: Item): Promise<Result>;
}

/** Steps by their names. Each is loaded only when a task needs it. */
export type StepTable = Record<string, () => Promise<Step<never, never, unknown>>>;

/** What one attempt read of a split. A split has none if it is empty, and several if it was handed on. */
export interface Leg<Result> {
  split: number;
  start: Cursor;
  end: Cursor;
  result: Result;
}

export interface Proof<Result> {
  /** In the order of one sequential read. */
  legs: Leg<Result>[];
  repairedSplits: number;
}

/** Finds, in one sequential pass, where some splits start. It gets them all, and one split that spans the open ones. */
export type BoundarySurvey<Shared, S extends Split> = Step<
  { shared: Shared; splits: S[] },
  S,
  { split: number; from: Cursor }[]
>;

/** Says that the results of a step are, in order, the bodies of some outputs. Those can then be sent as seams close. */
export interface Outflow<Result> {
  /** Each with the name of the work file that tasks write its parts to. */
  outputs: { url: string; part: string; head(): Promise<Content[]> }[];
  /** One piece for each output, or none. */
  piecesOf(result: Result): Piece[];
  /** Set where a task may meet a passing fault, and be run again. */
  mayBeRetried: boolean;
}

export interface Proving<Shared, S extends Split, Result> {
  /** Takes over where repairs do not close the seams in a few rounds. */
  survey?: BoundarySurvey<Shared, S>;
  outflow?: Outflow<Result>;
}

/** What the engine offers a job. */
export interface Capacity {
  workers: number;
  /** Set on a stack. */
  remote: boolean;
}

/** An input, and how many of its stored bytes the job reads. */
export interface Load extends Pick<Pinned, 'storageClass' | 'isInOtherRegion'> {
  format: string;
  codec: CodecName;
  isPaired?: boolean;
  bytes: number;
  /** In a chain: the index of the step that reads it. */
  step?: number;
}

/** What an operation costs, in terms of the two things whose rates are measured. */
export type Effort =
  /** How many times the time and the output of a conversion. */
  | { conversions: number }
  /** How many times the time of reading the records, where it writes little. */
  | { readings: number };

/**
 * The rounds of a job. Plan calls an operation anew after every round. A call of `once`, `each` or `prove` that is
 * finished returns what it saved, and the first that is not ends plan's call with its tasks. Each is saved under its
 * scope and its name, with a number if that is taken, so an operation must make the same calls in the same order each time.
 */
export interface Rounds {
  readonly engine: Capacity;
  readonly effort: Effort;
  /** The job's work prefix. */
  readonly work: string;
  /** The rounds of one stage. */
  scope(name: string): Rounds;
  /** Computes plain data in plan, once. Its warnings are saved with it. */
  once<Value>(name: string, compute: () => Promise<Value>): Promise<Value>;
  /** Stores bytes as a work file. Only inside `once`. */
  keep(bytes: Uint8Array): Promise<Piece>;
  /** Stores values in one work file, each as a piece of JSON. Only inside `once`. */
  keepEach(values: readonly unknown[]): Promise<Piece[]>;
  /** Runs a step for every item. An item cannot be handed on, so its work must be bounded. */
  each<Shared, Item, Result>(step: Step<Shared, Item, Result>, shared: Shared, items: Item[]): Promise<Result[]>;
  /** Runs a step over splits, and repairs and continues them until every seam closes. A split with `from` starts a new walk. */
  prove<Shared, S extends Split, Result>(
    step: Step<Shared, S, Result>,
    shared: Shared,
    splits: S[],
    proving?: Proving<Shared, S, Result>,
  ): Promise<Proof<Result>>;
  /** For the summary. */
  warn(message: string): void;
  /** Says that a stage has used these options. A job warns of a conditional option that none has. */
  obey(options: readonly string[]): void;
  /** Tells the cost model what the job is about to read. */
  expect(loads: Load[]): void;
  /** Has reduce publish a file or a dataset, together with all others. */
  publish(output: Output | NewDataset): void;
}

export interface Tally {
  /** Read from the input. A pair or a long sequence is one. */
  records: number;
  splits: number;
  repairedSplits: number;
  /** Of a job that writes records: how many its output has. */
  written?: number;
  /** With --verify or --digest: a digest of those records, or of the counted ones. */
  digest?: string;
}

/** Of a job that scans no records. */
export const NOTHING_READ: Tally = { records: 0, splits: 0, repairedSplits: 0 };

/** Adds up the tallies of scans that read different inputs. */
export function totalOf(tallies: readonly Tally[]): Tally {
  const total = (figure: 'records' | 'splits' | 'repairedSplits'): number => sum(tallies, (tally) => tally[figure]);
  return { records: total('records'), splits: total('splits'), repairedSplits: total('repairedSplits') };
}

/** Runs a step as one task, for work that plan must not do itself, such as changing a table. */
export async function inOneTask<Shared, Result>(
  rounds: Rounds,
  step: Step<Shared, null, Result>,
  shared: Shared,
): Promise<Result> {
  const [result] = await rounds.each(step, shared, [null]);
  return result as Result;
}

/** Makes splits of items that are no byte ranges, so that their tasks can hand on their rest. Each is one "byte" long. */
export function asSplits<Item>(items: readonly Item[]): (Item & Split)[] {
  return items.map((item, i) => ({ ...item, start: i, end: i + 1, from: { block: i, offset: 0 } }));
}
