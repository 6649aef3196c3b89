// Counts that add up over splits, and the JavaScript side of assembly/quality/notes.ts.
import { addCount, sum } from '../base/collections.js';
import { type Arena, type Bytes, doublesIn } from '../kernels/arena.js';

/** How often each whole number has come. */
export type Counts = Map<number, number>;

const SLOTS = 1 << 14;

/** Makes `Counts`. An array is much quicker than a map, so a value is counted in a slot until another needs that. */
export class Counter {
  private readonly values = new Float64Array(SLOTS);
  private readonly counts = new Float64Array(SLOTS);
  private slotsEnd = 0;
  private settled: Counts = new Map();

  add(value: number, count = 1): void {
    const slot = value & (SLOTS - 1);
    if (this.values[slot] !== value) {
      this.settle(slot);
      this.values[slot] = value;
    }
    this.counts[slot]! += count;
    if (slot >= this.slotsEnd) this.slotsEnd = slot + 1;
  }

  /** It starts anew after that. */
  take(): Counts {
    for (let slot = 0; slot < this.slotsEnd; slot++) this.settle(slot);
    const { settled } = this;
    [this.settled, this.slotsEnd] = [new Map(), 0];
    return settled;
  }

  private settle(slot: number): void {
    if (this.counts[slot]) addCount(this.settled, this.values[slot]!, this.counts[slot]);
    this.counts[slot] = 0;
  }
}

/** Counts what a kernel has noted. */
export class Notes {
  private readonly list: Bytes;
  private readonly counters: Counter[];

  constructor(arena: Arena, histograms: number) {
    this.list = arena.bytes();
    this.counters = Array.from({ length: histograms }, () => new Counter());
  }

  /** For the kernel. */
  get handle(): number {
    return this.list.handle;
  }

  /** Call it after each batch. */
  count(): void {
    const notes = doublesIn(this.list);
    // A note is the number of a histogram, and a value to count in it.
    for (let i = 0; i < notes.length; i += 2) this.counters[notes[i]!]!.add(notes[i + 1]!);
    this.list.clear();
  }

  take(): Counts[] {
    return this.counters.map((counter) => counter.take());
  }
}

/** Adds numbers, arrays of them and `Counts`, wherever they lie in lists and objects of one shape. It reuses both. */
export function addUp<Figures>(one: Figures, other: Figures): Figures {
  if (typeof one === 'number') return (one + (other as number)) as Figures;
  if (one instanceof Map) {
    for (const [value, count] of other as Counts) addCount(one, value, count);
  } else if (one instanceof Float64Array) {
    const added = other as Float64Array;
    if (added.length > one.length) return addUp(other, one as Figures);
    for (let i = 0; i < added.length; i++) one[i]! += added[i]!;
  } else for (const key in one) one[key] = addUp(one[key], other[key]);
  return one;
}

export function sumOfCounts(all: readonly Counts[]): Counts {
  return all.reduce(addUp, new Map());
}

/** As pairs of a value and its count, from the least value up. */
export function inOrder(counts: Counts): [value: number, count: number][] {
  return [...counts].sort(([a], [b]) => a - b);
}

export function largest(counts: Counts): number {
  return [...counts.keys()].reduce((most, value) => Math.max(most, value), 0);
}

/** The first value at which the counts add up to a share of all. */
export function quantile(counts: Counts, share: number): number {
  let rest = share * sum([...counts.values()]);
  return inOrder(counts).find(([, count]) => (rest -= count) <= 0)?.[0] ?? NaN;
}

/** The entries of a list under the names that a kernel's enum gives their places. */
export function named<Name extends string, Value>(
  places: Record<Name, number>,
  list: ArrayLike<Value>,
): Record<Name, Value> {
  const entries = Object.entries<number>(places).map(([name, place]) => [name, list[place]]);
  return Object.fromEntries(entries) as Record<Name, Value>;
}
