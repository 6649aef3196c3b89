// What one call of plan gathers while it runs an operation from its start.
import { addCount } from '../base/collections.js';
import { withoutSecrets } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import type { NewDataset, Output } from '../stages/outputs.js';
import type { Load } from '../stages/rounds.js';
import type { Spent } from './cost/usage.js';
import { Waiting } from './ledger.js';

const MOST_WARNINGS = 100;

export type Warnings = [message: string, count: number][];

export class Replay {
  readonly outputs: Output[] = [];
  readonly datasets: NewDataset[] = [];
  readonly obeyed = new Set<string>();
  /** What the tasks of each step have used. */
  readonly spent: (Spent | undefined)[] = [];
  loads: Load[] = [];
  /** In a chain: the index of the step that is being replayed. */
  step?: number;
  /** While `once` computes: the warnings that are to be saved with its value. */
  computing?: Warnings;
  private readonly counts = new Map<string, number>();
  private readonly names = new Map<string, number>();
  private running?: string;
  private waiting?: Waiting;

  /** Of the calls passed so far. */
  get warnings(): string[] {
    const all = [...this.counts].map(([message, count]) =>
      count > 1 ? `${message} (${grouped(count)} times)` : message,
    );
    return all.length > MOST_WARNINGS
      ? [...all.slice(0, MOST_WARNINGS), `and ${all.length - MOST_WARNINGS} more.`]
      : all;
  }

  /** Each step of a chain has its own options and warnings. */
  beginStep(index: number): void {
    this.step = index;
    this.obeyed.clear();
    this.counts.clear();
  }

  warn(text: string, count = 1): void {
    if (this.computing) return void this.computing.push([text, count]);
    const message = withoutSecrets(text);
    // A survey and the scan after it read the same records, so their counts do not add up.
    this.counts.set(message, Math.max(count, this.counts.get(message) ?? 0));
  }

  /** The name, with a number if it has been used before. */
  unique(name: string): string {
    const uses = addCount(this.names, name);
    return uses === 1 ? name : `${name}_${uses}`;
  }

  /** Holds the rules of replay: one call at a time, and none after one that has handed out tasks. */
  async alone<Value>(name: string, call: () => Promise<Value>): Promise<Value> {
    this.checkNotWaiting();
    if (this.running) throw new Error(`${name} was called while ${this.running} was under way`);
    this.running = name;
    try {
      return await call();
    } catch (error) {
      if (error instanceof Waiting) this.waiting = error;
      throw error;
    } finally {
      this.running = undefined;
    }
  }

  /** An operation that has caught `Waiting` and gone on is stopped here. */
  checkNotWaiting(): void {
    if (this.waiting) throw this.waiting;
  }
}
