// The first half of counting: a split's k-mers, uncounted, into the buckets of the shuffle.
import type { Bytes } from '../../kernels/heap.js';
import { kernels, memory } from '../../kernels/index.js';
import { KIB } from '../../options.js';
import type { Piece } from '../../storage/store.js';
import type { TaskContext } from '../operation.js';
import { scanStep } from '../scan.js';
import { RUN_SIZE, RunWriter } from '../shuffle.js';

/** A bucket for this much input has a hash table that stays in the processor's cache. */
const INPUT_PER_BUCKET = 128 * KIB;
const BUCKET_BITS = { least: 2, most: 14 };
/** The kernel stores eight bytes for each suffix, so the last of a bucket reaches past its end. */
const GAP = 8;

/** How k-mers are cut into a bucket's number and a suffix. */
export interface Bucketing {
  k: number;
  canonical: boolean;
  buckets: number;
  suffixBits: number;
  /** The bytes that a suffix takes in a run. */
  width: number;
}

export function chooseBucketing(k: number, canonical: boolean, inputSize: number): Bucketing {
  const wanted = Math.max(BUCKET_BITS.least, Math.ceil(Math.log2(inputSize / INPUT_PER_BUCKET)));
  const bits = Math.min(wanted, BUCKET_BITS.most, 2 * k);
  const suffixBits = 2 * k - bits;
  return { k, canonical, buckets: 2 ** bits, suffixBits, width: Math.max(1, Math.ceil(suffixBits / 8)) };
}

/** Writes the k-mers of a text's first bytes as a run, unless there are none. Measuring first lets any skew fit. */
async function writeRun(
  task: TaskContext,
  { k, canonical, buckets, suffixBits, width }: Bucketing,
  text: Bytes,
  length: number,
  room: Bytes,
): Promise<Piece[]> {
  room.clear().reserve((4 + GAP) * buckets + width * length);
  const table = room.appendZeros(4 * buckets).start;
  const cursors = new Uint32Array(memory().buffer, table, buckets);
  kernels.measureKmerBuckets(text.start, text.start + length, k, canonical, suffixBits, width, table);
  const sizes = Array.from(cursors);
  if (sizes.every((size) => size === 0)) return [];

  let free = room.end;
  const starts = sizes.map((size) => (free += size + GAP) - size - GAP);
  cursors.set(starts);
  kernels.fillKmerBuckets(text.start, text.start + length, k, canonical, suffixBits, width, table);

  const run = await RunWriter.open(task.part('runs'), sizes);
  for (const [bucket, start] of starts.entries()) await run.append(memory, start, start + sizes[bucket]!);
  return [await run.close()];
}

export const spillKmersStep = scanStep('spill-kmers', (task, bucketing: Bucketing) => {
  const basesPerRun = Math.floor(RUN_SIZE / Math.max(4, bucketing.width));
  const text = task.heap.bytes();
  const room = task.heap.bytes();
  const runs: Piece[] = [];
  // Pages that are never touched cost nothing, while a buffer that grows leaves its old places behind.
  text.reserve(basesPerRun);
  return {
    async write({ start, end }) {
      kernels.appendSequences(start, end, text.handle);
      while (text.length >= basesPerRun) {
        runs.push(...(await writeRun(task, bucketing, text, basesPerRun, room)));
        text.shift(basesPerRun - (bucketing.k - 1));
      }
    },
    close: async () => [...runs, ...(await writeRun(task, bucketing, text, text.length, room))],
  };
});
