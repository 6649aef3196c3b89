// A run is records in the order of their keys, stored in work files.
//
//   frame   the key's length and the record's, as 32 bits each; the key; the record
//   block   its stored size and its plain size, as 32 bits each; whole frames, as zstd
//   index   JSON: the first key and the place of every so many blocks
import pMap from 'p-map';
import { KIB } from '../../base/sizes.js';
import type { Bytes, Arena } from '../../kernels/arena.js';
import { memory } from '../../kernels/index.js';
import { type Compress, loadCompressor } from '../../codecs/page-compression.js';
import { readPiece } from '../../storage/index.js';
import type { PartFile } from '../../storage/part-file.js';
import type { Piece } from '../../storage/pieces.js';
import type { TaskContext } from '../rounds.js';

/** Plain bytes. A merge holds one block of each run. */
export const BLOCK_SIZE = 256 * KIB;
export const BLOCK_HEAD_SIZE = 8;
export const FRAME_HEAD_SIZE = 8;

/** Some blocks in a row. Their first keys are an even sample of all the keys. */
export interface RunEntry {
  /** With one character for each byte, so that strings compare as keys do. */
  key: string;
  stored: Piece;
  plainSize: number;
}

/** The indexes of a run's segments, in order. Each segment was written by one task. */
export type Run = Piece[];

type SegmentIndex = { url: string; entries: [key: string, start: number, end: number, plainSize: number][] };

export async function readRunIndex(run: Run): Promise<RunEntry[]> {
  const indexes = await pMap(run, async (piece) => JSON.parse(String(await readPiece(piece))) as SegmentIndex, {
    concurrency: 8,
  });
  return indexes.flatMap(({ url, entries }) =>
    entries.map(([key, start, end, plainSize]) => ({ key, stored: { url, start, end }, plainSize })),
  );
}

function keyAt(frame: number): string {
  const start = frame + FRAME_HEAD_SIZE;
  return memory().toString('latin1', start, start + memory().readUInt32LE(frame));
}

export function lastKeyIn({ start, end }: Bytes): string {
  const after = (frame: number): number =>
    frame + FRAME_HEAD_SIZE + memory().readUInt32LE(frame) + memory().readUInt32LE(frame + 4);
  while (after(start) < end) start = after(start);
  return keyAt(start);
}

/** Writes the segments of runs into one of a task's work files. */
export class SegmentWriter {
  private readonly packed: Bytes;
  private entries: SegmentIndex['entries'] = [];
  private blocks = 0;

  private constructor(
    private readonly file: PartFile,
    private readonly compress: Compress,
    private readonly blocksPerEntry: number,
    arena: Arena,
  ) {
    this.packed = arena.bytes();
  }

  static async open(task: TaskContext, blocksPerEntry = 1): Promise<SegmentWriter> {
    return new SegmentWriter(task.part('runs'), (await loadCompressor('zstd'))(), blocksPerEntry, task.arena);
  }

  /** The frames must follow those before them in the order of keys. */
  async write(frames: Bytes): Promise<void> {
    const { packed, file } = this;
    const key = keyAt(frames.start);
    this.compress(frames, packed.clear().appendZeros(BLOCK_HEAD_SIZE));
    memory().writeUInt32LE(packed.length - BLOCK_HEAD_SIZE, packed.start);
    memory().writeUInt32LE(frames.length, packed.start + 4);
    await file.write(() => packed.view());

    const { start, end } = file.cut();
    if (this.blocks++ % this.blocksPerEntry === 0) this.entries.push([key, start, end, 0]);
    const entry = this.entries.at(-1)!;
    entry[2] = end;
    entry[3] += frames.length;
  }

  /** Ends the segment, and returns its index. The next write starts another. */
  async finish(): Promise<Piece> {
    const index: SegmentIndex = { url: this.file.cut().url, entries: this.entries };
    await this.file.write(Buffer.from(JSON.stringify(index)));
    this.entries = [];
    this.blocks = 0;
    return this.file.cut();
  }
}
