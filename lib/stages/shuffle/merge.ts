// The second half of the shuffle: reading a partition, by merging what each run holds of it.
import pMap from 'p-map';
import * as layouts from '#layouts';
import { SeqshardError } from '../../base/errors.js';
import type { Cursor, Split, SplitReader } from '../../formats/format.js';
import type { Bytes, Arena } from '../../kernels/arena.js';
import { kernels, words } from '../../kernels/index.js';
import { type Decompress, decompressors } from '../../parquet/decompression.js';
import { readPiece } from '../../storage/index.js';
import { type Piece, totalSize, withoutFirstBytes } from '../../storage/pieces.js';
import { schemeOf } from '../../storage/urls.js';
import type { InputSplit } from '../records.js';
import type { KeyLimit, RunRange } from './bounds.js';
import { BLOCK_HEAD_SIZE, BLOCK_SIZE, lastKeyIn } from './runs.js';
import { fetchSizeOf } from './sizes.js';

/** How far a run is read: the stored bytes before its current block, and the plain bytes taken of that. */
type RunPlace = [stored: number, plain: number];

/** The blocks of one run, one at a time. */
class RunReader {
  /** The current block. */
  readonly frames: Bytes;
  /** The stored bytes before it. */
  blockStart = 0;
  private readonly ahead: Piece[];
  private fetched: Buffer = Buffer.alloc(0);
  /** The next bytes, once they are asked for. */
  private coming?: Promise<Buffer>;
  private taken: number;

  constructor(
    stored: readonly Piece[],
    skipped: number,
    private readonly fetchSize: number,
    arena: Arena,
  ) {
    this.frames = arena.bytes();
    this.taken = this.blockStart = skipped;
    this.ahead = withoutFirstBytes(stored, skipped) as Piece[];
  }

  /** False at the run's end. */
  async nextBlock(decompress: Decompress): Promise<boolean> {
    this.blockStart = this.taken;
    this.frames.clear();
    if (this.fetched.length === 0 && !this.coming && this.ahead.length === 0) return false;
    const head = await this.take(BLOCK_HEAD_SIZE);
    this.frames.append(await decompress(await this.take(head.readUInt32LE(0)), head.readUInt32LE(4)));
    return true;
  }

  private async take(count: number): Promise<Buffer> {
    while (this.fetched.length < count) {
      const more = await (this.coming ?? this.fetch(count - this.fetched.length));
      this.coming = undefined;
      this.fetched = this.fetched.length > 0 ? Buffer.concat([this.fetched, more]) : more;
    }
    const bytes = this.fetched.subarray(0, count);
    this.fetched = this.fetched.subarray(count);
    this.taken += count;
    // A merge that waited for each request of each run would spend most of its time on that.
    if (!this.coming && this.fetched.length < BLOCK_SIZE && this.ahead[0] && schemeOf(this.ahead[0].url)) {
      this.coming = this.fetch();
      // Its failure is thrown where it is awaited, unless the merge ends before.
      this.coming.catch(() => undefined);
    }
    return bytes;
  }

  private fetch(least = 0): Promise<Buffer> {
    const { url, start, end } = this.ahead.shift()!;
    const stop = Math.min(end, start + Math.max(this.fetchSize, least));
    if (stop < end) this.ahead.unshift({ url, start: stop, end });
    return readPiece({ url, start, end: stop });
  }
}

/** A merge in progress. It holds one block of each run, however many records share a key. */
export class Merge {
  readonly merged: Bytes;
  private readonly sources: Bytes;
  private readonly scratch: Bytes;
  /** Once the merge winds down: what the keys of its last group start with. */
  private readonly group: Bytes;
  private readonly readers: RunReader[];
  /** The runs that have frames left. */
  private readonly live = new Set<number>();

  private constructor(
    private readonly ranges: readonly RunRange[],
    private readonly decompress: Decompress,
    places: readonly RunPlace[],
    arena: Arena,
  ) {
    const fetchSize = fetchSizeOf(ranges.length);
    this.readers = ranges.map(({ stored }, run) => new RunReader(stored, places[run]?.[0] ?? 0, fetchSize, arena));
    this.sources = arena.bytes().appendZeros(layouts.MergeSource.size * ranges.length);
    this.scratch = arena.bytes();
    this.merged = arena.bytes();
    this.group = arena.bytes();
  }

  /** `partition` holds the JSON of its `RunRange`s. `state` is that of an earlier merge, which this one continues. */
  static async open(partition: Piece, arena: Arena, state = '[]'): Promise<Merge> {
    const ranges = JSON.parse(String(await readPiece(partition))) as RunRange[];
    const places = JSON.parse(state) as RunPlace[];
    const merge = new Merge(ranges, await decompressors.zstd(), places, arena);
    await pMap(ranges, (_, run) => merge.refill(run, places[run]?.[1]), { concurrency: 16 });
    return merge;
  }

  get isDone(): boolean {
    return this.live.size === 0;
  }

  get state(): string {
    const placeOf = ({ blockStart, frames }: RunReader, run: number): RunPlace =>
      this.live.has(run)
        ? [blockStart, this.field(run, 'at') - frames.start]
        : [totalSize(this.ranges[run]!.stored), 0];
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
    while (await reader.nextBlock(this.decompress)) {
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
): Promise<SplitReader> {
  const merge = await Merge.open(partition!, arena, split.from?.state);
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
