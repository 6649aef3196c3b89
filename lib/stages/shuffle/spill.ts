// The first half of the shuffle: each split's records, sorted by their keys, as runs.
import { MIB } from '../../base/sizes.js';
import { kernels } from '../../kernels/index.js';
import type { ListKeys } from '../../kinds/kind.js';
import type { Piece } from '../../storage/pieces.js';
import { type ScanStep, scanStep } from '../read/scan.js';
import type { ScanContext } from '../records.js';
import { BLOCK_SIZE, SegmentWriter } from './runs.js';

/** How many bytes of frames a task sorts at once. */
const RUN_SIZE = 64 * MIB;

/** Its result is the split's runs, each of one segment. */
export type SpillStep<Settings> = ScanStep<Settings, Piece[]>;

/** Makes the step that spills records by one sort of keys. It serves the kinds whose records hold all their bytes. */
export function spillStep<Settings>(
  name: string,
  openKeys: (task: ScanContext, settings: Settings) => ListKeys | Promise<ListKeys>,
  runSize = RUN_SIZE,
): SpillStep<Settings> {
  return scanStep(name, async (task, settings: Settings) => {
    const listKeys = await openKeys(task, settings);
    const writer = await SegmentWriter.open(task);
    const { arena } = task;
    const [keys, frames, ranks, block] = [arena.bytes(), arena.bytes(), arena.bytes(), arena.bytes()];
    // Growing by steps would copy the frames again and again, and leave holes in the kernels' memory.
    frames.reserve(runSize + 4 * MIB);
    const runs: Piece[] = [];

    async function spill(): Promise<Piece[]> {
      if (frames.length === 0) return runs;
      kernels.sortFrames(frames.start, frames.end, ranks.clear().handle, keys.clear().handle);
      for (let rank = ranks.start; rank < ranks.end; await writer.write(block))
        rank = kernels.gatherFrames(rank, ranks.end, BLOCK_SIZE, block.clear().handle);
      runs.push(await writer.finish());
      frames.clear();
      return runs;
    }

    return {
      async write(batch) {
        listKeys(batch, keys.clear());
        kernels.appendFrames(keys.start, keys.end, frames.handle);
        if (frames.length >= runSize) await spill();
      },
      close: spill,
    };
  });
}
