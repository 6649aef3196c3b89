// A scan pushes batches, and users' code pulls records. This joins the two.
import { SeqshardError } from '../base/errors.js';

/** A taker that is dropped halfway would hold the giver, and its kernel memory, for ever. */
const abandoned = new FinalizationRegistry<Handover<unknown>>((handover) => handover.leave());

/** Passes values from a giver to one taker. The giver goes on only when the taker asks for more. */
export class Handover<Value> {
  private ask!: () => void;
  private asked = new Promise<void>((resolve) => (this.ask = resolve));
  private deliver?: (next: IteratorResult<Value, unknown>) => void;
  private outcome?: IteratorReturnResult<unknown>;

  /** Waits until the taker asks for a value. False if it wants no more. */
  async isWanted(): Promise<boolean> {
    await this.asked;
    return !this.outcome;
  }

  /** Call it once `isWanted` has said so. */
  give(value: Value): void {
    if (this.outcome) return;
    this.asked = new Promise((resolve) => (this.ask = resolve));
    this.deliver!({ value });
  }

  /** No more will come. The taker gets `failure` thrown, if there is one. */
  end(failure?: unknown): void {
    this.outcome ??= { done: true, value: failure };
    this.deliver?.(this.outcome);
    this.ask();
  }

  /** The taker has gone. */
  leave(): void {
    this.end(new SeqshardError('usage', 'these records are no longer being read.'));
  }

  take(): AsyncGenerator<Value> {
    const taker = this.values();
    abandoned.register(taker, this as Handover<unknown>, this);
    return taker;
  }

  private async *values(): AsyncGenerator<Value> {
    try {
      for (;;) {
        const next = await new Promise<IteratorResult<Value, unknown>>((resolve) => {
          this.deliver = resolve;
          if (this.outcome) resolve(this.outcome);
          else this.ask();
        });
        if (next.done && next.value) throw next.value;
        if (next.done) return;
        yield next.value;
      }
    } finally {
      abandoned.unregister(this);
      this.leave();
    }
  }
}

/** Written by hand, since an async generator takes three turns of the microtask queue for each record. */
export function oneByOne<Item>(batches: AsyncIterator<Item[]>, signal?: AbortSignal): AsyncIterableIterator<Item> {
  let batch: Item[] = [];
  let at = 0;
  let refill: Promise<boolean> | undefined;
  async function nextBatch(): Promise<boolean> {
    [batch, at] = [[], 0];
    const { done, value } = await batches.next().finally(() => (refill = undefined));
    if (!done) batch = value;
    return !done;
  }
  function next(): Promise<IteratorResult<Item>> {
    if (at < batch.length && !signal?.aborted) return Promise.resolve({ done: false, value: batch[at++]! });
    return (refill ??= nextBatch()).then((goesOn) => (goesOn ? next() : { done: true, value: undefined }));
  }
  return {
    next,
    async return() {
      batch = [];
      await batches.return?.();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
