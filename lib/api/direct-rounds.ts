import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Split } from '../formats/format.js';
import { Heap } from '../kernels/heap.js';
import { inlinePiece } from '../storage/index.js';
import type { Proof, Rounds, Step, TaskContext } from '../stages/rounds.js';

function unsupported(): never {
  throw new Error('a direct read has no work files');
}

/** Rounds that run at once and in order, and keep all in memory. So each split must know its start. */
export function directRounds(warn: (message: string) => void, signal?: AbortSignal): Rounds {
  const cache = new Map<string, Promise<unknown>>();
  const cached: TaskContext['cached'] = <Value>(key: string, load: () => Promise<Value>) =>
    (cache.get(key) ?? cache.set(key, load()).get(key)) as Promise<Value>;

  /** Local reads never wait, so this makes room for timers, signals and finalizers. */
  async function overdue(): Promise<boolean> {
    await yieldToEvents();
    signal?.throwIfAborted();
    return false;
  }

  return {
    engine: { workers: 1, remote: false },
    get work() {
      return unsupported();
    },
    once: (stage, compute) => cached(`stage ${stage}`, compute),
    keep: async (bytes) => inlinePiece(bytes),
    warn,
    each: unsupported,
    publish: unsupported,

    async prove<Shared, S extends Split, Result>(
      _stage: string,
      step: Step<Shared, S, Result>,
      shared: Shared,
      splits: S[],
    ) {
      const proof: Proof<Result> = { pieces: [], repairedSplits: 0 };
      for (const [index, split] of splits.entries()) {
        if (split.from!.block >= split.end) continue;
        await overdue();
        using heap = new Heap();
        const seam = { start: split.from!, end: split.from! };
        const task = { heap, seam, warn, cached, part: unsupported, overdue };
        const result = await step.run(task, shared, split);
        proof.pieces.push({ split: index, ...seam, result });
      }
      return proof;
    },
  };
}
