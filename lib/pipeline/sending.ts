// On threads, outputs need not wait for reduce. Parts are sent in order as their seams close, and then removed.
// Reduce later appends whatever has not been sent, so sending may stop at any point.
import { type ErrorData, fromErrorData } from '../base/errors.js';
import type { Cursor } from '../formats/format.js';
import type { Outflow } from '../stages/rounds.js';
import { append } from '../storage/copy.js';
import { Draft } from '../storage/draft.js';
import { fileStore } from '../storage/file.js';
import { requireJson, storeFor } from '../storage/index.js';
import { copier } from '../storage/part-file.js';
import { type Content, type Piece, sizeOf, totalSize } from '../storage/pieces.js';
import { STDOUT } from '../storage/urls.js';
import type { Following } from './ledger.js';
import type { Divert } from './map.js';
import type { Round } from './plan.js';
import { findAttempt, isSameCursor } from './seams.js';
import { type JobFile, type Task, workFiles } from './work.js';

/** How many tasks may have started and not been sent, for each worker. */
const TASKS_IN_HAND = 2;

/** One of the places where an engine runs tasks. Only a task on this very thread can be given a `divert`. */
export interface Lane {
  isThisThread: boolean;
  run(task: Task, divert?: Divert): Promise<void>;
}

/** An output whose start is on its way. As a draft, it is a task's way to write there with no work file between. */
export class EarlyOutput extends Draft {
  draft?: Draft;
  /** How many bytes of the output the draft has. */
  size = 0;
  private readonly copyOf = copier();

  constructor(private readonly output: Outflow<unknown>['outputs'][number]) {
    super();
  }

  /** Nothing is sent before the first records, so that a job that fails at once prints nothing. */
  async open(): Promise<this> {
    const { url, head } = this.output;
    if (this.draft) return this;
    this.draft = await (await storeFor(url)).draft(url);
    await this.send(await head());
    return this;
  }

  async send(contents: Content[], signal?: AbortSignal): Promise<void> {
    this.size += totalSize(contents);
    await append(this.draft!, contents, signal);
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.send([this.copyOf(bytes)]);
  }
}

/** Follows the first round of one step, from seam to seam. */
export class Follower {
  /** The first task, and the first split, that are not sent yet. */
  private nextTask = 0;
  private nextSplit = 0;
  private cursor?: Cursor;
  private readonly finished = new Set<number>();
  private waiters: (() => void)[] = [];
  /** Once it has `left`, the round runs as any other does. Once it has `failed`, plan has an error to report. */
  private state: 'following' | 'left' | 'failed' = 'following';
  private isSending = false;
  /** Whether the next task has written straight to the outputs. */
  private hasLed = false;

  constructor(
    private readonly round: Following,
    private readonly tasks: readonly Task[],
    private readonly outputs: readonly EarlyOutput[],
    private readonly jobFile: JobFile,
    private readonly signal?: AbortSignal,
  ) {}

  /** Runs a task once it is near enough to what has been sent, and then sends what can be. */
  async run(task: Task, lane: Lane): Promise<void> {
    const inHand = TASKS_IN_HAND * this.jobFile.engine.workers;
    while (this.state === 'following' && task.number >= this.nextTask + inHand)
      await new Promise<void>((wake) => this.waiters.push(wake));
    try {
      if (this.state !== 'failed') await lane.run(task, lane.isThisThread ? this.divertOf(task) : undefined);
      this.finished.add(task.number);
      if (!this.isSending) await this.sendFinished(lane);
    } catch (error) {
      this.moveOn('failed');
      throw error;
    }
  }

  /** Saves the receipts that it has read, with those of its repairs. */
  close(): Promise<void> {
    return this.round.ledger.save();
  }

  private moveOn(state = this.state): void {
    this.state = state;
    for (const wake of this.waiters.splice(0)) wake();
  }

  /** The task that is next in line may write straight to the outputs, if it turns out to start at the cursor. */
  private divertOf({ number, items }: Task): Divert | undefined {
    const { outflow, splits, ledger } = this.round;
    // What has been sent cannot be taken back, so a task that may be run again must not lead, unless a reader waits.
    const mayLead = !outflow.mayBeRetried || outflow.outputs.every(({ url }) => url === STDOUT);
    const isNext = this.state === 'following' && number === this.nextTask && items.length === 1;
    if (!mayLead || !isNext || !this.jobFile.isDisposable) return undefined;
    const [index] = ledger.indexesOf(number);
    const from = splits[index!]!.from ?? (index === this.nextSplit ? this.cursor : undefined);
    return async (part, start) => {
      const output = this.outputs[outflow.outputs.findIndex((candidate) => candidate.part === part)];
      if (!output || !from || !isSameCursor(start, from)) return undefined;
      this.hasLed = true;
      return output.open();
    };
  }

  private async sendFinished(lane: Lane): Promise<void> {
    this.isSending = true;
    while (this.state === 'following' && this.finished.delete(this.nextTask)) {
      const state = await this.sendTask(this.tasks[this.nextTask]!, lane);
      this.nextTask++;
      this.moveOn(this.state === 'following' ? state : this.state);
    }
    this.isSending = false;
  }

  private async sendTask(task: Task, lane: Lane): Promise<Follower['state']> {
    const { ledger, outflow } = this.round;
    const indexes = ledger.indexesOf(task.number);
    if (!(await ledger.fileReceipt(task))) {
      if (this.hasLed) throw fromErrorData(await requireJson<ErrorData>(workFiles.fault(task.work)));
      // An error after a wrong guess may have kept the task from running. That error has turned out not to count.
      await ledger.liftStop();
      if (!(await this.runAndFile(task, lane))) return 'left';
    }
    for (; this.nextSplit <= indexes.at(-1)!; this.nextSplit++) {
      const state = await this.sendSplit(this.nextSplit, lane);
      if (state !== 'following') return state;
    }
    const entries = indexes.flatMap((index) => ledger.entries(index));
    const parts = entries.flatMap(({ result }) => outflow.piecesOf(result)).map(({ url }) => url);
    if (this.jobFile.isDisposable) await fileStore.remove([...new Set(parts)]);
    return 'following';
  }

  /** Sends a split's legs. Where its seam is open, it has the split read from the cursor first. */
  private async sendSplit(index: number, lane: Lane): Promise<Follower['state']> {
    const { ledger, splits, outflow } = this.round;
    const split = splits[index]!;
    for (this.cursor = split.from ?? this.cursor; this.cursor!.block < split.end;) {
      const from = this.cursor!;
      if (!findAttempt(ledger.entries(index), from)) {
        if (!(await this.runAndFile(ledger.addTask({ index, item: { ...split, from } }), lane))) return 'left';
      }
      const { end, result, error } = findAttempt(ledger.entries(index), from) ?? {};
      // Plan walks the same seams, and so comes upon the same fault.
      if (error || !end || isSameCursor(end, from)) return 'failed';
      if (!this.hasLed) await this.sendPieces(outflow.piecesOf(result));
      this.hasLed = false;
      this.cursor = end;
    }
    return 'following';
  }

  private async sendPieces(pieces: readonly Piece[]): Promise<void> {
    for (const [i, piece] of pieces.entries())
      if (sizeOf(piece) > 0) await (await this.outputs[i]!.open()).send([piece], this.signal);
  }

  private async runAndFile(task: Task, lane: Lane): Promise<boolean> {
    await lane.run(task);
    return this.round.ledger.fileReceipt(task);
  }
}

/** The outputs that a job has begun to send. Disposing of it discards the drafts that reduce has not committed. */
export class Sender {
  readonly outputs = new Map<string, EarlyOutput>();

  constructor(
    private readonly jobFile: JobFile,
    private readonly signal?: AbortSignal,
  ) {}

  /** A job that can be resumed keeps its parts, and so gains only where a reader waits. */
  follow({ tasks, following }: Round): Follower | undefined {
    const outputs = following?.outflow.outputs;
    if (!outputs || !(this.jobFile.isDisposable || outputs.every(({ url }) => url === STDOUT))) return undefined;
    const early = outputs.map((output) => new EarlyOutput(output));
    outputs.forEach(({ url }, i) => this.outputs.set(url, early[i]!));
    return new Follower(following, tasks, early, this.jobFile, this.signal);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // The failure that led here is the one to report.
    for (const { draft } of this.outputs.values()) await draft?.discard().catch(() => undefined);
  }
}
