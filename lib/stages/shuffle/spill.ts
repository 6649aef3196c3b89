// The first half of the shuffle: each split's records, sorted by their keys, as runs.
import { MIB } from '../../base/sizes.js';
import type { Bytes } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import type { ListKeys } from '../../kinds/kind.js';
import type { Piece } from '../../storage/pieces.js';
import { type ScanStep, scanStep } from '../read/scan.js';
import type { ScanContext } from '../records.js';
import type { TaskContext } from '../rounds.js';
import { BLOCK_SIZE, SegmentWriter } from './runs.js';
import { RUN_SIZE } from './sizes.js';

/** Writes a run whenever it holds enough frames. */
export class Spill {
  /** Append frames to it, in any order. */
  readonly frames: Bytes;
  private readonly ranks: Bytes;
  private readonly block: Bytes;
  private readonly runs: Piece[] = [];

  private constructor(
    private readonly writer: SegmentWriter,
    private readonly runSize: number,
    { arena }: TaskContext,
  ) {
    [this.frames, this.ranks, this.block] = [arena.bytes(), arena.bytes(), arena.bytes()];
    // Growing by steps would copy the frames again and again, and leave holes in the kernels' memory.
    this.frames.reserve(runSize + 4 * MIB);
  }

  static async open(task: TaskContext, runSize = RUN_SIZE): Promise<Spill> {
    return new Spill(await SegmentWriter.open(task), runSize, task);
  }

  async spillIfFull(): Promise<void> {
    if (this.frames.length >= this.runSize) await this.spill();
  }

  /** Returns the runs, each of one segment. */
  async close(): Promise<Piece[]> {
    if (this.frames.length > 0) await this.spill();
    return this.runs;
  }

  private async spill(): Promise<void> {
    const { frames, ranks, block, writer } = this;
    kernels.sortFrames(frames.start, frames.end, ranks.clear().handle, block.clear().handle);
    for (let rank = ranks.start; rank < ranks.end; await writer.write(block))
      rank = kernels.gatherFrames(rank, ranks.end, BLOCK_SIZE, block.clear().handle);
    this.runs.push(await writer.finish());
    frames.clear();
  }
}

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
    const [keys, spill] = [task.arena.bytes(), await Spill.open(task, runSize)];
    return {
      write(batch) {
        listKeys(batch, keys.clear());
        kernels.appendFrames(keys.start, keys.end, spill.frames.handle);
        return spill.spillIfFull();
      },
      close: () => spill.close(),
    };
  });
}
