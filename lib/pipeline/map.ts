import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { asSeqshardError, type ErrorData, isCurable, toErrorData, ToolKilled } from '../base/errors.js';
import { cacheByKey } from '../base/memo.js';
import { uniqueName } from '../base/names.js';
import type { Cursor, Split } from '../formats/format.js';
import { Arena } from '../kernels/arena.js';
import type { Step, TaskContext } from '../stages/rounds.js';
import type { Draft } from '../storage/draft.js';
import { getJson, putJson, requireJson } from '../storage/index.js';
import { PartFile } from '../storage/part-file.js';
import type { Spent } from './cost/usage.js';
import { loadStep } from './steps.js';
import { type Entry, type Receipt, type StepFile, type Task, workFiles } from './work.js';

/** Local reads never wait, so a task must make room for signals and messages this often. */
const YIELD_MS = 10;
const MOST_WARNINGS_PER_ITEM = 200;

/** Asked when a work file gets its first byte, with where the item has started. It may give a draft to take its place. */
export type Divert = (part: string, start?: Cursor) => Promise<Draft | undefined>;

export interface MapLimits {
  /** When the task should stop and hand on its rest, in milliseconds since the epoch. */
  deadline?: number;
  /** When whatever the task still waits for must be ended. */
  cutoff?: number;
  /** Told of an error that goes into the receipt. */
  onError?: (error: ErrorData) => void;
  signal?: AbortSignal;
  meter?: () => Spent;
  divert?: Divert;
}

/** One attempt at one task. Others may run at the same time, so it writes only under its own name. */
class Attempt {
  private readonly name = uniqueName();
  private readonly parts = new Map<string, PartFile>();
  private readonly cached = cacheByKey();
  private lastYield = Date.now();

  constructor(
    private readonly task: Task,
    private readonly limits: MapLimits & { deadline: number },
  ) {}

  async run(step: Step<never, never, unknown>, shared: unknown): Promise<Receipt> {
    const receipt: Receipt = [];
    try {
      for (const item of this.task.items) receipt.push(await this.runItem(step, shared, item));
      for (const part of this.parts.values()) await part.close();
      return receipt;
    } catch (error) {
      for (const part of this.parts.values()) await part.abort();
      throw error;
    }
  }

  /** A lasting error becomes an entry: it counts only if plan proves that the item started in the right place. */
  private async runItem(
    step: Step<never, never, unknown>,
    shared: unknown,
    item: unknown,
    isRetry = false,
  ): Promise<Entry> {
    using arena = new Arena();
    const entry: Entry = { start: (item as Partial<Split> | null)?.from };
    try {
      await this.overdue();
      entry.result = await step.run(this.contextFor(entry, arena), shared as never, item as never);
    } catch (error) {
      this.limits.signal?.throwIfAborted();
      if (isCurable(asSeqshardError(error))) throw error;
      entry.error = toErrorData(error);
      for (const part of this.parts.values()) part.cut();
      if (error instanceof ToolKilled && !isRetry) return await this.runItem(step, shared, item, true);
    }
    return entry;
  }

  private contextFor(entry: Entry, arena: Arena): TaskContext {
    return {
      arena,
      seam: entry,
      cutoff: this.limits.cutoff,
      overdue: () => this.overdue(),
      part: (name) => {
        if (!this.parts.has(name)) {
          const url = workFiles.part(this.task, `${this.name}-${name}`);
          this.parts.set(name, new PartFile(url, () => this.limits.divert?.(name, entry.start)));
        }
        return this.parts.get(name)!;
      },
      cached: this.cached,
      warn(message, count = 1) {
        const warnings = (entry.warnings ??= {});
        const fits = message in warnings || Object.keys(warnings).length < MOST_WARNINGS_PER_ITEM;
        if (fits) warnings[message] = count + (warnings[message] ?? 0);
      },
    };
  }

  private async overdue(): Promise<boolean> {
    const now = Date.now();
    if (now - this.lastYield >= YIELD_MS) {
      await yieldToEvents();
      this.lastYield = now;
    }
    this.limits.signal?.throwIfAborted();
    return now >= this.limits.deadline;
  }
}

/** Runs one task, unless it has a receipt or an earlier one has met an error. It throws only for a fault of its surroundings. */
export async function map(task: Task, limits: MapLimits = {}): Promise<void> {
  const { deadline = Infinity, meter, onError } = limits;
  const [done, last = Infinity, { step, shared, taskTime = Infinity }] = await Promise.all([
    getJson(workFiles.receipt(task)),
    getJson<number>(workFiles.lastTask(task)),
    requireJson<StepFile>(workFiles.step(task.work, task.ledger)),
  ]);
  if (done || task.number > last) return;
  const seconds = Math.min(taskTime, task.seconds ?? Infinity);
  const attempt = new Attempt(task, { ...limits, deadline: Math.min(deadline, Date.now() + 1000 * seconds) });
  const receipt = await attempt.run(await loadStep(step), shared);
  for (const { error } of receipt) if (error) onError?.(error);
  receipt[0]!.spent = meter?.();
  await putJson(workFiles.receipt(task), receipt, { ifAbsent: true });
  if (receipt.some(({ error }) => error)) await stopLaterTasks(task);
}

/** The round's later tasks are likely to fail alike, so they do not start until plan has looked. */
export function stopLaterTasks(task: Task): Promise<void> {
  return putJson(workFiles.lastTask(task), task.number, { ifAbsent: true });
}

/** Leaves the reason why a task has no receipt, for plan to give if it gives up. */
export function reportFault(task: Task, error: unknown): Promise<void> {
  return putJson(workFiles.fault(task.work), toErrorData(error));
}
