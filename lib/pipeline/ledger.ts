import pMap from 'p-map';
import { inGroupsOf } from '../base/collections.js';
import { isUserCodeFailure } from '../base/errors.js';
import type { Split } from '../formats/format.js';
import type { Outflow } from '../stages/rounds.js';
import { getJson, putJson, requireJson } from '../storage/index.js';
import { type Spent, sumOf } from './cost/usage.js';
import { type Entry, type Receipt, type StepFile, type Task, workFiles } from './work.js';

export const MOST_TASKS = 10_000;
const TRIAL_TASKS = 3;
/** In a smaller round, a trial would save too little for the time that it takes. */
const LEAST_TRIED_ROUND = 4 * TRIAL_TASKS;

/** What an engine needs to send outputs while a step's first round runs. */
export interface Following {
  ledger: Ledger<unknown>;
  splits: readonly Split[];
  outflow: Outflow<unknown>;
}

/** Ends a call of plan: the operation can go on only once these tasks have run. */
export class Waiting extends Error {
  following?: Following;
  /** Of a step that runs a user's code: how many tasks of its first round have run, for how much, and how many have not. */
  trial?: { tried: number; spent?: Spent; untried: number };

  constructor(
    readonly step: string,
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

interface PendingTask {
  number: number;
  assignments: Assignment[];
}

interface LedgerState<Result> {
  rounds: number;
  repairRounds: number;
  /** The tasks of the last round whose receipts are still to be read. */
  pending: PendingTask[];
  /** By index, oldest first. An attempt that has nothing to tell leaves an empty entry. */
  entries: Record<number, Entry<Result>[]>;
  spent?: Spent;
  /** The items on which a user's command or module has failed. */
  failed?: Assignment[];
  /** Set while the pending tasks are a round that `retryFailed` has made, and that was not handed out yet. */
  isRetry?: boolean;
  /** During a trial, only the tasks with a lower number may run. */
  trialEnd?: number;
}

function hasFailed({ error }: Entry): boolean {
  return error !== undefined && isUserCodeFailure(error);
}

/** The saved progress of one step over many rounds. */
export class Ledger<Result> {
  private lastAdded = 0;

  private constructor(
    private readonly work: string,
    private readonly name: string,
    private readonly step: StepFile,
    readonly state: LedgerState<Result>,
  ) {}

  /** Loads a ledger and files its new receipts. Some may be missing: see `awaitPending`. */
  static async load<Result>(work: string, name: string, step: StepFile): Promise<Ledger<Result>> {
    const saved = await getJson<LedgerState<Result>>(workFiles.saved(work, name));
    const ledger = new Ledger(work, name, step, saved ?? { rounds: 0, repairRounds: 0, pending: [], entries: {} });
    if (ledger.state.pending.length > 0) await ledger.fileReceipts();
    return ledger;
  }

  /** Forgets the failures of a user's code. Their items make a new round, with the tasks that they kept from running. */
  static async retryFailed(work: string, name: string): Promise<void> {
    const ledger = await Ledger.load(work, name, await requireJson<StepFile>(workFiles.step(work, name)));
    const { state } = ledger;
    const { failed = [], pending } = state;
    if (failed.length === 0) return;
    for (const { index } of failed) state.entries[index] = ledger.entries(index).filter((entry) => !hasFailed(entry));
    const size = Math.ceil(failed.length / (MOST_TASKS - pending.length));
    const tasks = [...pending.map(({ assignments }) => assignments), ...inGroupsOf(size, failed)];
    tasks.sort(([a], [b]) => a!.index - b!.index);
    state.pending = tasks.map((assignments, number) => ({ number, assignments }));
    Object.assign(state, { rounds: state.rounds + 1, failed: [], isRetry: true });
    await ledger.save();
  }

  entries(index: number): Entry<Result>[] {
    return this.state.entries[index] ?? [];
  }

  /** Saves a round of at least `perTask` items to a task. The caller throws what it returns. */
  async startRound(assignments: readonly Assignment[], perTask = 1): Promise<Waiting> {
    const { state } = this;
    if (state.rounds++ === 0) await putJson(workFiles.step(this.work, this.name), this.step);
    const size = Math.max(perTask, Math.ceil(assignments.length / MOST_TASKS));
    for (const [number, group] of inGroupsOf(size, assignments).entries())
      state.pending.push({ number, assignments: group });
    const isTried = this.step.trialGrowth && state.rounds === 1 && state.pending.length >= LEAST_TRIED_ROUND;
    state.trialEnd = isTried ? TRIAL_TASKS : undefined;
    await this.save();
    return this.waiting(false);
  }

  /** Throws `Waiting` if some tasks have no receipt. Call it once it is known that no error so far counts. */
  async awaitPending(): Promise<void> {
    const { state } = this;
    if (state.pending.length === 0) return;
    const isTrialOver = this.tasks().length === 0;
    if (isTrialOver) state.trialEnd! *= this.step.trialGrowth!;
    if (state.isRetry || isTrialOver) {
      state.isRetry = false;
      await this.save();
      throw this.waiting(false);
    }
    await this.liftStop();
    throw this.waiting(true);
  }

  private waiting(again: boolean): Waiting {
    const { rounds, pending, spent } = this.state;
    // Tasks are tried in the order of their numbers, so the first pending number says how many have run.
    const tried = rounds === 1 && !again ? pending[0]!.number : 0;
    const trial = this.step.trialGrowth ? { tried, spent, untried: pending.length } : undefined;
    return Object.assign(new Waiting(this.step.step, this.tasks(), again), { trial });
  }

  /** A task that meets an error stops the later tasks of its round. This lets them run, and none can stop them again. */
  liftStop(): Promise<void> {
    return putJson(workFiles.lastTask(this.taskOf({ number: 0, assignments: [] })), MOST_TASKS);
  }

  /** The indexes of a pending task's items. */
  indexesOf(task: number): number[] {
    return this.state.pending.find(({ number }) => number === task)!.assignments.map(({ index }) => index);
  }

  /** Adds a task to the round that is running. Its number is below 0, so that no error of the round can stop it. */
  addTask(assignment: Assignment): Task {
    const added = { number: --this.lastAdded, assignments: [assignment] };
    this.state.pending.unshift(added);
    return this.taskOf(added);
  }

  /** Files the receipt of one pending task, but does not save. False if it has none. */
  async fileReceipt(task: Task): Promise<boolean> {
    const { pending } = this.state;
    const receipt = await getJson<Receipt>(workFiles.receipt(task));
    if (!receipt) return false;
    const index = pending.findIndex(({ number }) => number === task.number);
    const [filed] = pending.splice(index, 1);
    this.file(filed!, receipt);
    return true;
  }

  private async fileReceipts(): Promise<void> {
    const { state } = this;
    const receipts = await pMap(this.tasks(), (task) => getJson<Receipt>(workFiles.receipt(task)), { concurrency: 48 });
    state.pending.forEach((task, i) => this.file(task, receipts[i] ?? []));
    state.pending = state.pending.filter((_, i) => !receipts[i]);
    await this.save();
  }

  private file({ assignments }: PendingTask, receipt: Receipt): void {
    const { state } = this;
    receipt.forEach(({ spent, ...entry }, i) => {
      (state.entries[assignments[i]!.index] ??= []).push(entry as Entry<Result>);
      if (hasFailed(entry)) (state.failed ??= []).push(assignments[i]!);
      if (spent) state.spent = sumOf([state.spent, spent]);
    });
  }

  private taskOf({ number, assignments }: PendingTask): Task {
    const { work, name: ledger, state } = this;
    return { work, ledger, round: state.rounds, number, items: assignments.map(({ item }) => item) };
  }

  /** The pending tasks that may run. They come first. */
  private tasks(): Task[] {
    const { pending, trialEnd = Infinity } = this.state;
    return pending.filter(({ number }) => number < trialEnd).map((task) => this.taskOf(task));
  }

  save(): Promise<void> {
    return putJson(workFiles.saved(this.work, this.name), this.state);
  }
}
