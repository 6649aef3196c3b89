import { clamp } from '../../base/collections.js';
import type { Arena, Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels, memory } from '../../kernels/index.js';
import { TALLY_SIZE } from '../../kinds/kmers/tallies.js';
import type { Bucket } from './buckets.js';
import type { Bucketing } from './spill.js';

const LEAST_SLOT_BITS = 6;
const MOST_SLOT_BITS = 22;
/** The share of its slots at which the table makes room, that it never exceeds, and that it keeps when it drops keys. */
const LOAD = { crowded: 0.5, most: 0.75, afterDropping: 0.375 };
const TALLIES_PER_BATCH = 8192;

/**
 * Counts buckets in a hash table of bounded size. When that is full, it drops the greatest keys and
 * takes no more of their kind; the bucket is then read again for those.
 */
export class Counter {
  /** Of all buckets so far, whatever their counts. */
  distinct = 0;
  private readonly table: Bytes;
  private readonly tallies: Bytes;
  private readonly pending: Bytes;
  private slotBits = LEAST_SLOT_BITS;
  private filled = 0;
  /** The suffixes that this pass counts, both inclusive. */
  private least = 0n;
  private most = 0n;

  constructor(
    private readonly bucketing: Bucketing,
    private readonly minCount: number,
    arena: Arena,
    private readonly mostSlotBits = MOST_SLOT_BITS,
  ) {
    this.table = arena.bytes();
    this.tallies = arena.bytes();
    this.pending = arena.bytes();
    this.table.reserve(TALLY_SIZE << mostSlotBits);
    this.tallies.reserve(TALLY_SIZE << (mostSlotBits - 1));
    this.resize(LEAST_SLOT_BITS);
  }

  /** The bucket's tallies of at least the least count, in order. */
  async *count(bucket: Bucket): AsyncGenerator<Batch> {
    const suffixBits = BigInt(this.bucketing.suffixBits);
    for (this.least = 0n; this.least >> suffixBits === 0n; this.least = this.most + 1n) {
      this.most = (1n << suffixBits) - 1n;
      for await (const chunk of bucket.chunks()) this.add(chunk);
      const { start, end } = this.drain(this.minCount);
      kernels.sortTallies(start, end, this.bucketing.suffixBits, this.table.start);
      kernels.prefixTallies(start, end, BigInt(bucket.number) << suffixBits);
      // The next bucket is likely to be of about the same size.
      this.resize(Math.ceil(Math.log2(2.5 * this.filled)));
      this.distinct += this.filled;
      this.filled = 0;
      for (let at = start; at < end; at += TALLIES_PER_BATCH * TALLY_SIZE) {
        const count = Math.min(TALLIES_PER_BATCH, (end - at) / TALLY_SIZE);
        yield { start: at, end: at + count * TALLY_SIZE, count };
      }
    }
  }

  private add(chunk: Buffer): void {
    const { width, suffixBits } = this.bucketing;
    const { start, length } = this.pending.append(chunk);
    const end = start + length - (length % width);
    for (let at = start; at < end;) {
      if (this.filled >= LOAD.crowded * 2 ** this.slotBits) this.makeRoom();
      // Even if all of these are new, a quarter of the slots stays free.
      const stop = Math.min(end, at + width * (LOAD.most * 2 ** this.slotBits - this.filled));
      const { least, most, table, slotBits } = this;
      this.filled += kernels.tallySuffixes(at, stop, width, suffixBits, least, most, table.start, slotBits);
      at = stop;
    }
    this.pending.shift(end - start);
  }

  private makeRoom(): void {
    const { start, end } = this.drain(1);
    if (this.slotBits < this.mostSlotBits) {
      this.resize(this.slotBits + 1);
    } else {
      kernels.sortTallies(start, end, this.bucketing.suffixBits, this.table.start);
      this.filled = LOAD.afterDropping * 2 ** this.slotBits;
      this.most = memory().readBigUInt64LE(start + this.filled * TALLY_SIZE) - 1n;
    }
    kernels.restoreTallies(start, start + this.filled * TALLY_SIZE, this.table.start, this.slotBits);
  }

  private drain(minCount: number): { start: number; end: number } {
    const start = this.tallies.reserve(this.filled * TALLY_SIZE);
    return { start, end: kernels.drainTallies(this.table.start, this.slotBits, minCount, start) };
  }

  /** The table must be empty. */
  private resize(slotBits: number): void {
    this.slotBits = clamp(slotBits, LEAST_SLOT_BITS, this.mostSlotBits);
    this.table.appendZeros(Math.max(0, (TALLY_SIZE << this.slotBits) - this.table.length));
  }
}
