import type { Arena, Bytes } from '../../kernels/arena.js';
import type { Decompress } from '../../codecs/page-decompression.js';
import { readPiece } from '../../storage/index.js';
import { type Piece, withoutFirstBytes } from '../../storage/pieces.js';
import { schemeOf } from '../../storage/urls.js';
import { BLOCK_HEAD_SIZE, BLOCK_SIZE } from './runs.js';

/** How far a run is read: where its current block starts, and the plain bytes taken of that. */
export type RunPlace = [blockStart: number, plain: number];

/** The blocks of one run, one at a time. The first is that of the place where it was opened. */
export interface RunReader {
  /** The current block. */
  readonly frames: Bytes;
  readonly blockStart: number;
  /** False at the run's end. */
  nextBlock(): Promise<boolean>;
}

/** A run in work files. A block's start counts the stored bytes before it. */
export class SpilledRun implements RunReader {
  readonly frames: Bytes;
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
    private readonly decompress: Decompress,
    arena: Arena,
  ) {
    this.frames = arena.bytes();
    this.taken = this.blockStart = skipped;
    this.ahead = withoutFirstBytes(stored, skipped) as Piece[];
  }

  async nextBlock(): Promise<boolean> {
    this.blockStart = this.taken;
    this.frames.clear();
    if (this.fetched.length === 0 && !this.coming && this.ahead.length === 0) return false;
    const head = await this.take(BLOCK_HEAD_SIZE);
    this.frames.append(await this.decompress(await this.take(head.readUInt32LE(0)), head.readUInt32LE(4)));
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
