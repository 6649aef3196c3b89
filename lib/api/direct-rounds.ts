import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { cacheByKey } from '../base/memo.js';
import type { Split } from '../formats/format.js';
import { Arena } from '../kernels/arena.js';
import type { Proof, Rounds, Step } from '../stages/rounds.js';
import { inlinePiece } from '../storage/index.js';

function unsupported(): never {
  throw new Error('a direct read has no work files');
}

/** Rounds that run at once and in order, and keep all in memory. So each split must know its start. */
export function directRounds(
  warn: (message: string) => void,
  signal?: AbortSignal,
): Rounds & { obeyed: ReadonlySet<string> } {
  const cached = cacheByKey();
  const obeyed = new Set<string>();

  /** Local reads never wait, so this makes room for timers, signals and finalizers. */
  async function overdue(): Promise<boolean> {
    await yieldToEvents();
    signal?.throwIfAborted();
    return false;
  }

  return {
    engine: { workers: 1, remote: false },
    effort: { readings: 1 },
    get work() {
      return unsupported();
    },
    scope() {
      return this;
    },
    once: (_name, compute) => compute(),
    keep: async (bytes) => inlinePiece(bytes),
    keepEach: async (values) => values.map((value) => inlinePiece(Buffer.from(JSON.stringify(value)))),
    warn,
    obeyed,
    obey: (options) => options.forEach((option) => obeyed.add(option)),
    expect: () => undefined,
    each: unsupported,
    publish: unsupported,

    async prove<Shared, S extends Split, Result>(step: Step<Shared, S, Result>, shared: Shared, splits: S[]) {
      const proof: Proof<Result> = { legs: [], repairedSplits: 0 };
      for (const [index, split] of splits.entries()) {
        if (split.from!.block >= split.end) continue;
        await overdue();
        using arena = new Arena();
        const seam = { start: split.from!, end: split.from! };
        const task = { arena, seam, warn, cached, part: unsupported, overdue };
        const result = await step.run(task, shared, split);
        proof.legs.push({ split: index, ...seam, result });
      }
      return proof;
    },
  };
}
