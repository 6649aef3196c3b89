// The contract between an operation and the loop that runs it.
import type { Cursor, Split } from '../formats/format.js';
import type { Heap } from '../kernels/heap.js';
import type { PartFile } from '../storage/part-file.js';
import type { Piece } from '../storage/store.js';
import type { NewDataset } from './dataset/publish.js';
import type { Output } from './write/writing.js';

/** What a step gets for one item of its task. */
export interface TaskContext {
  /** Released when the item is done. */
  heap: Heap;
  /** This attempt's work file of that name. The task's items share it, so each must `cut` off what it wrote. */
  part(name: string): PartFile;
  warn(message: string, count?: number): void;
  /** Loads something once for all the items of a task. */
  cached<Value>(key: string, load: () => Promise<Value>): Promise<Value>;
  /** Call it between batches. It throws if the job was stopped, and is true when the task should hand on its rest. */
  overdue(): Promise<boolean>;
  /** A step over splits sets both: `start` before it can fail, and `end` where it stops. */
  seam: { start?: Cursor; end?: Cursor };
}

/** Work that runs in map. `Shared`, `Item` and `Result` are plain data, and a result is small. */
export interface Step<Shared, Item, Result> {
  /** Its key in the table of steps. */
  name: string;
  run(task: TaskContext, shared: Shared, item: Item): Promise<Result>;
}

export interface Proof<Result> {
  /** In the order of one sequential read. A split has none if it is empty, and several if it was continued. */
  pieces: { split: number; start: Cursor; end: Cursor; result: Result }[];
  repairedSplits: number;
}

/** Finds, in one sequential pass, where some splits start. It gets them all, and one split that spans the open ones. */
export type BoundarySurvey<Shared, S extends Split> = Step<
  { shared: Shared; splits: S[] },
  S,
  { split: number; from: Cursor }[]
>;

/**
 * The rounds of a job. Plan calls an operation anew after every round. A stage that is finished
 * returns what it saved, and the first that is not ends the call with its tasks. So an operation
 * reads as one function, but must come to the same stages, under the same names, each time.
 */
export interface Rounds {
  readonly engine: { workers: number; remote: boolean };
  /** The job's work prefix. */
  readonly work: string;
  /** Computes plain data in plan, once. */
  once<Value>(stage: string, compute: () => Promise<Value>): Promise<Value>;
  /** Stores bytes as a work file. Call it inside `once`. */
  keep(bytes: Uint8Array): Promise<Piece>;
  /** Runs a step for every item. */
  each<Shared, Item, Result>(
    stage: string,
    step: Step<Shared, Item, Result>,
    shared: Shared,
    items: Item[],
  ): Promise<Result[]>;
  /** Runs a step over splits, and repairs and continues them until every seam closes. A split with `from` starts a new walk. */
  prove<Shared, S extends Split, Result>(
    stage: string,
    step: Step<Shared, S, Result>,
    shared: Shared,
    splits: S[],
    survey?: BoundarySurvey<Shared, S>,
  ): Promise<Proof<Result>>;
  /** For the summary. Call it outside `once`. */
  warn(message: string): void;
  /** Has reduce publish a file beside the operation's outputs. Call it outside `once`. */
  publish(output: Output): void;
}

export interface Tally {
  /** Read from the input. A pair or a long sequence is one. */
  records: number;
  splits: number;
  repairedSplits: number;
}

export interface Outcome<Result = unknown> extends Tally {
  result: Result;
  /** What reduce is to publish. */
  outputs?: Output[];
  /** Where some of them make a dataset. */
  dataset?: NewDataset;
}

export interface Operation<Job, Result = unknown> {
  plan(job: Job, rounds: Rounds): Promise<Outcome<Result>>;
  /** What the command prints on stdout. */
  report?(result: Result): string;
}
