import pMap from 'p-map';
import { isUserCodeFailure } from '../base/errors.js';
import { getJson, putJson, requireJson } from '../storage/index.js';
import { type Spent, sumOf } from './cost/usage.js';
import { type Entry, type Receipt, type StepFile, type Task, workFiles } from './work.js';

export const MOST_TASKS = 10_000;

/** Ends a call of plan: the operation can go on only once these tasks have run. */
export class Waiting extends Error {
  constructor(
    readonly tasks: Task[],
    /** Whether they were handed out before, and left no receipt. */
    readonly again: boolean,
  ) {
    super('a round must run first');
  }
}

/** An item to run, and the index under which its entry is filed. */
export interface Assignment {
  index: number;
  item: unknown;
}

interface Progress<Result> {
  rounds: number;
  repairRounds: number;
  /** The tasks of the last round whose receipts are still to be read. */
  pending: { number: number; assignments: Assignment[] }[];
  /** By index, oldest first. An attempt that has nothing to tell leaves an empty entry. */
  entries: Record<number, Entry<Result>[]>;
  spent?: Spent;
  /** The items on which a user's command or module has failed. */
  failed?: Assignment[];
  /** Set while the pending tasks are a round that `retryFailed` has made, and that was not handed out yet. */
  isRetry?: boolean;
}

function hasFailed({ error }: Entry): boolean {
  return error !== undefined && isUserCodeFailure(error);
}

/** The saved progress of one step over many rounds. */
export class Stage<Result> {
  private constructor(
    private readonly work: string,
    private readonly name: string,
    private readonly step: StepFile,
    readonly progress: Progress<Result>,
  ) {}

  /** Loads a stage and files its new receipts. Some may be missing: see `finishRound`. */
  static async load<Result>(work: string, name: string, step: StepFile): Promise<Stage<Result>> {
    const saved = await getJson<Progress<Result>>(workFiles.stage(work, name));
    const stage = new Stage(work, name, step, saved ?? { rounds: 0, repairRounds: 0, pending: [], entries: {} });
    if (stage.progress.pending.length > 0) await stage.fileReceipts();
    return stage;
  }

  /** Forgets the failures of a user's code. Their items make a new round, with the tasks that they kept from running. */
  static async retryFailed(work: string, name: string): Promise<void> {
    const stage = await Stage.load(work, name, await requireJson<StepFile>(workFiles.step(work, name)));
    const { progress } = stage;
    const { failed = [], pending } = progress;
    if (failed.length === 0) return;
    for (const { index } of failed) progress.entries[index] = stage.entries(index).filter((entry) => !hasFailed(entry));
    const size = Math.ceil(failed.length / (MOST_TASKS - pending.length));
    const tasks = pending.map(({ assignments }) => assignments);
    for (let i = 0; i < failed.length; i += size) tasks.push(failed.slice(i, i + size));
    tasks.sort(([a], [b]) => a!.index - b!.index);
    progress.pending = tasks.map((assignments, number) => ({ number, assignments }));
    Object.assign(progress, { rounds: progress.rounds + 1, failed: [], isRetry: true });
    await stage.save();
  }

  entries(index: number): Entry<Result>[] {
    return this.progress.entries[index] ?? [];
  }

  /** Starts a round of at least `perTask` items to a task. */
  async startRound(assignments: readonly Assignment[], perTask = 1): Promise<never> {
    const { progress } = this;
    if (progress.rounds++ === 0) await putJson(workFiles.step(this.work, this.name), this.step);
    const size = Math.max(perTask, Math.ceil(assignments.length / MOST_TASKS));
    for (let i = 0; i < assignments.length; i += size) {
      progress.pending.push({ number: i / size, assignments: assignments.slice(i, i + size) });
    }
    await this.save();
    throw new Waiting(this.tasks(), false);
  }

  /** Hands out again the tasks without a receipt, once it is known that no error so far counts. None stops them again. */
  async finishRound(): Promise<void> {
    const tasks = this.tasks();
    if (tasks.length === 0) return;
    if (this.progress.isRetry) {
      this.progress.isRetry = false;
      await this.save();
      throw new Waiting(tasks, false);
    }
    await putJson(workFiles.lastTask(tasks[0]!), MOST_TASKS);
    throw new Waiting(tasks, true);
  }

  private async fileReceipts(): Promise<void> {
    const { progress } = this;
    const receipts = await pMap(this.tasks(), (task) => getJson<Receipt>(workFiles.receipt(task)), { concurrency: 48 });
    progress.pending = progress.pending.filter(({ assignments }, task) => {
      receipts[task]?.forEach(({ spent, ...entry }, i) => {
        (progress.entries[assignments[i]!.index] ??= []).push(entry as Entry<Result>);
        if (hasFailed(entry)) (progress.failed ??= []).push(assignments[i]!);
        if (spent) progress.spent = sumOf([progress.spent, spent]);
      });
      return !receipts[task];
    });
    await this.save();
  }

  private tasks(): Task[] {
    const { work, name: stage, progress } = this;
    return progress.pending.map(({ number, assignments }) => ({
      work,
      stage,
      round: progress.rounds,
      number,
      items: assignments.map(({ item }) => item),
    }));
  }

  private save(): Promise<void> {
    return putJson(workFiles.stage(this.work, this.name), this.progress);
  }
}
