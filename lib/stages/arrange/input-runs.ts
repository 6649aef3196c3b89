// Merging inputs that are each in order. They are read as if they were the runs of a shuffle.
import type { SplitReader } from '../../formats/format.js';
import type { Arena } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { kinds } from '../../kinds/index.js';
import { nextBatch } from '../read/batches.js';
import type { InputSplit, ScanContext } from '../records.js';
import { type OpenRun, openPartition } from '../shuffle/merge.js';

export async function openMergedInputs(
  { kind, header, split, input, arena }: ScanContext,
  open: (source: InputSplit, arena: Arena) => Promise<SplitReader | undefined>,
): Promise<SplitReader> {
  const listKeys = (await kinds[kind].orders![split.mergedBy!]!())(header, arena);
  const keys = arena.bytes();

  // A block's start counts the bytes of the frames before it. A task that takes over reads those again, and drops them.
  const openRun: OpenRun = (range, [start, taken]) => {
    const sources = [...range.sources!];
    const [frames, own] = [arena.bytes(), arena.inner()];
    let reader: SplitReader | undefined;
    let [toDrop, least] = [start, taken];
    const run = {
      frames,
      blockStart: start,
      async nextBlock(): Promise<boolean> {
        run.blockStart += frames.length;
        for (frames.clear(); frames.length <= least;) {
          const batch = reader && (await nextBatch(reader));
          if (batch) {
            listKeys(batch, keys.clear());
            kernels.appendFrames(keys.start, keys.end, frames.handle);
            const dropped = Math.min(toDrop, frames.length);
            frames.shift(dropped);
            toDrop -= dropped;
            continue;
          }
          own[Symbol.dispose]();
          reader = sources.length > 0 ? await open(sources.shift()!, own) : undefined;
          if (!reader) return false;
        }
        least = 0;
        return true;
      },
    };
    return run;
  };
  return openPartition(split, input.object.url, arena, openRun);
}
