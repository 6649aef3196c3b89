// The second half of the shuffle: reading a partition, by merging what each run holds of it.
import pMap from 'p-map';
import * as layouts from '#layouts';
import { SeqshardError } from '../../base/errors.js';
import type { Cursor, Split, SplitReader } from '../../formats/format.js';
import type { Bytes, Arena } from '../../kernels/arena.js';
import { kernels, words } from '../../kernels/index.js';
import { decompressors } from '../../codecs/page-decompression.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { InputSplit } from '../records.js';
import type { KeyLimit, RunRange } from './bounds.js';
import { type RunPlace, type RunReader, SpilledRun } from './run-reader.js';
import { BLOCK_SIZE, lastKeyIn } from './runs.js';
import { fetchSizeOf } from './sizes.js';

/** Opens a run that does not lie in work files. */
export type OpenRun = (range: RunRange, place: RunPlace) => RunReader;

/** A merge in progress. It holds one block of each run, however many records share a key. */
export class Merge {
  readonly merged: Bytes;
  private readonly sources: Bytes;
  private readonly scratch: Bytes;
  /** Once the merge winds down: what the keys of its last group start with. */
  private readonly group: Bytes;
  /** The runs that have frames left. */
  private readonly live = new Set<number>();

  private constructor(
    private readonly ranges: readonly RunRange[],
    private readonly readers: readonly RunReader[],
    arena: Arena,
  ) {
    this.sources = arena.bytes().appendZeros(layouts.MergeSource.size * ranges.length);
    this.scratch = arena.bytes();
    this.merged = arena.bytes();
    this.group = arena.bytes();
  }

  /** `partition` holds the JSON of its `RunRange`s. `state` is that of an earlier merge, which this one continues. */
  static async open(partition: Piece, arena: Arena, state = '[]', openRun?: OpenRun): Promise<Merge> {
    const ranges = JSON.parse(String(await readPiece(partition))) as RunRange[];
    // A run that has ended has null for its place.
    const places = JSON.parse(state) as (RunPlace | null)[];
    const [fetchSize, decompress] = [fetchSizeOf(ranges.length), await decompressors.zstd()];
    const open = openRun ?? (({ stored }, [start]) => new SpilledRun(stored, start, fetchSize, decompress, arena));
    const merge = new Merge(
      ranges,
      ranges.map((range, run) => open(range, places[run] ?? [0, 0])),
      arena,
    );
    const unended = [...ranges.keys()].filter((run) => places[run] !== null);
    await pMap(unended, (run) => merge.refill(run, places[run]?.[1]), { concurrency: openRun ? 1 : 16 });
    return merge;
  }

  get isDone(): boolean {
    return this.live.size === 0;
  }

  get state(): string {
    const placeOf = ({ blockStart, frames }: RunReader, run: number): RunPlace | null =>
      this.live.has(run) ? [blockStart, this.field(run, 'at') - frames.start] : null;
    return JSON.stringify(this.readers.map(placeOf));
  }

  /** Fills `merged` with about a block of the next records, or with `keepsKeys` of their frames. Returns their number. */
  async next(keepsKeys = false): Promise<number> {
    const { sources, group, scratch, merged } = this;
    let count = 0;
    for (merged.clear(); !this.isDone && merged.length < BLOCK_SIZE;) {
      const { start, end } = sources;
      const taken = kernels.mergeFrames(start, end, keepsKeys, group.handle, BLOCK_SIZE, scratch.handle, merged.handle);
      if (taken === 0) break;
      count += taken;
      for (const run of this.live) if (this.field(run, 'at') === this.field(run, 'end')) await this.refill(run);
    }
    return count;
  }

  /** From now on, gives only the rest of the group of the last frame in `merged`. */
  endWithGroup(groupEnd: number): void {
    if (this.group.length === 0) this.group.append(Buffer.from(lastKeyIn(this.merged).slice(0, groupEnd), 'latin1'));
  }

  /** Moves a run on to its next block that has frames of the partition. */
  private async refill(run: number, skipped = 0): Promise<void> {
    const reader = this.readers[run]!;
    const { frames } = reader;
    const { from, to } = this.ranges[run]!;
    while (await reader.nextBlock()) {
      const at = from ? this.find(from, frames.start + skipped, frames.end) : frames.start + skipped;
      const end = to ? this.find(to, at, frames.end) : frames.end;
      if (at < end) {
        words().set([at, end], this.sourceOf(run) >> 2);
        this.live.add(run);
        return;
      }
      if (end < frames.end) break;
    }
    this.live.delete(run);
  }

  private find({ key, isAfterEqual }: KeyLimit, at: number, end: number): number {
    const { start, length } = this.scratch.clear().append(Buffer.from(key, 'latin1'));
    return kernels.findFrame(at, end, start, length, isAfterEqual);
  }

  private sourceOf(run: number): number {
    return this.sources.start + run * layouts.MergeSource.size;
  }

  private field(run: number, name: 'at' | 'end'): number {
    return words()[(this.sourceOf(run) + layouts.MergeSource.at[name]) >> 2]!;
  }
}

/** Where a merge of the split stands after `count` records. A split of a shuffle is one partition, and one "byte" long. */
export function mergeCursor(merge: Merge, { start, end }: Split, count: number): Cursor {
  return merge.isDone ? { block: end, offset: 0 } : { block: start, offset: count, state: merge.state };
}

/** Reads the records of a partition, or with `groupEnd` its frames. `file` is what a message says that they came from. */
export async function openPartition(
  { partition, groupEnd, ...split }: InputSplit,
  file: string,
  arena: Arena,
  openRun?: OpenRun,
): Promise<SplitReader> {
  const merge = await Merge.open(partition!, arena, split.from?.state, openRun);
  let taken = split.from?.offset ?? 0;
  return {
    async next() {
      const count = await merge.next(groupEnd !== undefined);
      taken += count;
      return count > 0 ? { start: merge.merged.start, end: merge.merged.end, count } : undefined;
    },
    windDown: groupEnd === undefined ? undefined : () => merge.endWithGroup(groupEnd),
    cursor: async () => mergeCursor(merge, split, taken),
    // A record that has been through a shuffle no longer knows its byte.
    refuse: (_address, cause) => new SeqshardError('bad-input', `a record ${cause}.`, { file }),
  };
}
