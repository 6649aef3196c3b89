// How k-mers reach the task that counts them. They are bare numbers of a few bytes, which are hashed and not sorted, so
// the shuffle of records would multiply their size and their time. A task deals its k-mers into numbered buckets and
// writes them as runs, all into its one part. Plan cuts the buckets into partitions of like size, and a later task
// reads one from every run.
//
// A run is the offsets of its buckets, one more than there are, as doubles; and then the buckets' bytes.
import pMap, { pMapIterable } from 'p-map';
import { sum } from '../../base/collections.js';
import { MIB } from '../../base/sizes.js';
import type { Rounds, Step } from '../../stages/rounds.js';
import { readPiece, storeFor } from '../../storage/index.js';
import type { PartFile } from '../../storage/part-file.js';
import { type Piece, sizeOf, totalSize } from '../../storage/pieces.js';

/** How much a task should collect for one run, and how much of a partition is in memory at once. */
export const RUN_SIZE = 64 * MIB;
const CHUNK_SIZE = MIB;
const OFFSET_SIZE = 8;
const READS_IN_FLIGHT = 16;
/** Every partition reads from every run. Beyond so many, it is cheaper to merge the runs first. */
const MOST_RUNS = { remote: 128, local: 1024 };
const MOST_MERGED = { runs: 64, bytes: 128 * RUN_SIZE };
const PARTITION_SIZE = { least: 4 * MIB, most: 8 * RUN_SIZE };

export interface BucketRuns {
  buckets: number;
  /** In input order. */
  runs: Piece[];
}

/** A half-open range of buckets. */
export interface Partition {
  first: number;
  end: number;
}

export interface Bucket {
  number: number;
  size: number;
  /** Its bytes in input order, in chunks that may end inside a record. It can be read again, until the next bucket is taken. */
  chunks(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

/** Cuts a list into ranges whose sizes add up to at most `most`. An item that is larger stands alone. */
function pack(sizes: readonly number[], most: number): (Partition & { size: number })[] {
  const ranges: (Partition & { size: number })[] = [];
  for (const [i, size] of sizes.entries()) {
    if (size === 0) continue;
    const last = ranges.at(-1);
    if (last && last.size + size <= most) Object.assign(last, { end: i + 1, size: last.size + size });
    else ranges.push({ first: i, end: i + 1, size });
  }
  return ranges;
}

/** Writes one run. Many buckets are small, so it gathers them into chunks. */
export class RunWriter {
  private readonly chunk: Buffer;
  private filled = 0;

  private constructor(
    private readonly part: PartFile,
    size: number,
  ) {
    this.chunk = Buffer.allocUnsafe(Math.min(size, CHUNK_SIZE));
  }

  /** The caller then appends the buckets in order, each with as many bytes as `sizes` says. */
  static async open(part: PartFile, sizes: readonly number[]): Promise<RunWriter> {
    const offsets = new Float64Array(sizes.length + 1).fill(OFFSET_SIZE * (sizes.length + 1));
    sizes.forEach((size, bucket) => (offsets[bucket + 1] = offsets[bucket]! + size));
    await part.write(new Uint8Array(offsets.buffer));
    return new RunWriter(part, sum(sizes));
  }

  /** `source` is called anew after each wait, so that it may return kernel memory. */
  async append(source: () => Buffer, start = 0, end = source().length): Promise<void> {
    while (start < end) {
      const copied = source().copy(this.chunk, this.filled, start, end);
      start += copied;
      this.filled += copied;
      if (this.filled === this.chunk.length) await this.flush();
    }
  }

  async close(): Promise<Piece> {
    await this.flush();
    return this.part.cut();
  }

  private async flush(): Promise<void> {
    await this.part.write(this.chunk.subarray(0, this.filled));
    this.filled = 0;
  }
}

/** Where some buckets lie in each run. Its methods number them from the first. */
class BucketLayout {
  readonly sizes: number[];

  private constructor(
    private readonly runs: readonly Piece[],
    private readonly offsets: Float64Array[],
    buckets: number,
  ) {
    this.sizes = Array.from({ length: buckets }, (_, i) => sum(offsets.map((at) => at[i + 1]! - at[i]!)));
  }

  static async read(runs: readonly Piece[], { first, end }: Partition): Promise<BucketLayout> {
    const readOffsets = async ({ url, start }: Piece): Promise<Float64Array> => {
      const offsets = new Float64Array(end - first + 1);
      await (await storeFor(url)).read({ url }, start + OFFSET_SIZE * first, new Uint8Array(offsets.buffer));
      return offsets;
    };
    return new BucketLayout(runs, await pMap(runs, readOffsets, { concurrency: READS_IN_FLIGHT }), end - first);
  }

  pieces(first: number, end: number): Piece[] {
    return this.runs.map(({ url, start }, run) => {
      const offsets = this.offsets[run]!;
      return { url, start: start + offsets[first]!, end: start + offsets[end]! };
    });
  }
}

function* cutIntoChunks(pieces: readonly Piece[]): Generator<Piece> {
  for (const { url, start, end } of pieces) {
    for (let at = start; at < end; at += CHUNK_SIZE) yield { url, start: at, end: Math.min(end, at + CHUNK_SIZE) };
  }
}

/** Reads pieces into `room`, and returns a function that finds a range of one of them there. */
async function load(pieces: readonly Piece[], room: Buffer): Promise<(range: Piece, piece: number) => Buffer> {
  let used = 0;
  const copies = pieces.map((piece) => room.subarray(used, (used += sizeOf(piece))));
  await pMap(
    pieces,
    async ({ url, start, end }, i) => start < end && (await storeFor(url)).read({ url }, start, copies[i]!),
    { concurrency: READS_IN_FLIGHT },
  );
  return ({ start, end }, i) => copies[i]!.subarray(start - pieces[i]!.start, end - pieces[i]!.start);
}

async function* bucketsOf(layout: BucketLayout, base: number): AsyncGenerator<Bucket> {
  const room = Buffer.allocUnsafe(Math.min(RUN_SIZE, sum(layout.sizes)));
  for (const { first, end, size } of pack(layout.sizes, RUN_SIZE)) {
    // Small buckets are fetched together. One that is too large to hold is streamed.
    const find = size <= RUN_SIZE ? await load(layout.pieces(first, end), room) : undefined;
    for (let i = first; i < end; i++) {
      const pieces = layout.pieces(i, i + 1);
      const chunks: Bucket['chunks'] = () =>
        find ? pieces.map(find) : pMapIterable(cutIntoChunks(pieces), readPiece, { concurrency: READS_IN_FLIGHT });
      if (layout.sizes[i]) yield { number: base + i, size: layout.sizes[i]!, chunks };
    }
  }
}

/** The buckets of a partition that are not empty, in order. */
export async function* readPartition({ runs }: BucketRuns, partition: Partition): AsyncGenerator<Bucket> {
  yield* bucketsOf(await BucketLayout.read(runs, partition), partition.first);
}

export const mergeBucketsStep: Step<number, Piece[], Piece> = {
  name: 'merge-buckets',
  async run(task, buckets, runs) {
    const layout = await BucketLayout.read(runs, { first: 0, end: buckets });
    const merged = await RunWriter.open(task.part('runs'), layout.sizes);
    for await (const bucket of bucketsOf(layout, 0)) {
      for await (const chunk of bucket.chunks()) await merged.append(() => chunk);
      await task.overdue();
    }
    return merged.close();
  },
};

/** Readies the runs of all tasks for reading: where they are many, rounds merge them into fewer. */
async function mergeRuns(rounds: Rounds, { buckets, runs }: BucketRuns): Promise<BucketRuns> {
  while (runs.length > MOST_RUNS[rounds.engine.remote ? 'remote' : 'local']) {
    const weights = runs.map((run) => Math.max(sizeOf(run), MOST_MERGED.bytes / MOST_MERGED.runs));
    const groups = pack(weights, MOST_MERGED.bytes).map(({ first, end }) => runs.slice(first, end));
    // A round copies all the bytes, which is not worth it unless it at least halves the runs.
    if (groups.length > runs.length / 2) break;
    runs = await rounds.each(mergeBucketsStep, buckets, groups);
  }
  return { buckets, runs };
}

/** Merges the runs, and cuts the buckets into partitions, which are in order and hold every bucket that is not empty. */
export async function planPartitions(
  rounds: Rounds,
  written: BucketRuns,
): Promise<{ shuffle: BucketRuns; partitions: Partition[] }> {
  const { workers, remote } = rounds.engine;
  const { buckets, runs } = await mergeRuns(rounds, written);
  const partitions = await rounds.once('partitions', async () => {
    const { sizes } = await BucketLayout.read(runs, { first: 0, end: buckets });
    const share = totalSize(runs) / (workers > 1 && !remote ? 4 * workers : workers);
    const size = Math.max(PARTITION_SIZE.least, Math.min(PARTITION_SIZE.most, share));
    return pack(sizes, size).map(({ first, end }) => ({ first, end }));
  });
  return { shuffle: { buckets, runs }, partitions };
}
