// The first half of counting: a split's k-mers, uncounted, into buckets. See buckets.ts.
import { KIB } from '../../base/sizes.js';
import { kernels, memory } from '../../kernels/index.js';
import { readsOfAlignments } from '../../kinds/alignments/as-reads.js';
import { scanStep } from '../../stages/read/scan.js';
import type { Piece } from '../../storage/pieces.js';
import { RUN_SIZE, RunWriter } from './buckets.js';

/** More buckets are slower to fill, and fewer have hash tables that outgrow the processor's cache. */
const INPUT_PER_BUCKET = 512 * KIB;
const BUCKET_BITS = { least: 2, most: 14 };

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

export const spillKmersStep = scanStep(
  'spill-kmers',
  (task, { k, canonical, buckets, suffixBits, width }: Bucketing) => {
    const room = task.arena.bytes();
    const text = task.arena.bytes();
    const suffixes = task.arena.bytes();
    const emptyPool = (): number => kernels.emptyKmerPool(room.handle, RUN_SIZE, k, canonical, suffixBits, width);
    const asReads = task.kind === 'alignments' ? readsOfAlignments(task.arena, task.warn) : undefined;
    const runs: Piece[] = [];
    let pool = emptyPool();

    async function spill(): Promise<Piece[]> {
      const sizes = Array.from({ length: buckets }, (_, bucket) => kernels.kmerBucketSize(pool, bucket));
      if (sizes.every((size) => size === 0)) return runs;
      const run = await RunWriter.open(task.part('runs'), sizes);
      for (const [bucket, size] of sizes.entries()) {
        suffixes.clear().reserve(size);
        kernels.copyKmerBucket(pool, bucket, suffixes.handle);
        await run.append(memory, suffixes.start, suffixes.end);
      }
      runs.push(await run.close());
      pool = emptyPool();
      return runs;
    }

    return {
      async write(batch) {
        const { start, end } = asReads?.(batch) ?? batch;
        kernels.appendSequences(start, end, text.clear().handle);
        // The kernel stops short of the end when the pool is full.
        for (let at = text.start; (at = kernels.poolKmers(pool, at, text.end)) < text.end;) await spill();
      },
      close: spill,
    };
  },
);
