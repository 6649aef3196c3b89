// How large the shuffle's parts are. The cost model reads this too.
import { clamp } from '../../base/collections.js';
import { GIB, MIB } from '../../base/sizes.js';
import type { Capacity } from '../rounds.js';

/** How many bytes of frames a task sorts at once. */
export const RUN_SIZE = 64 * MIB;
/** The same for small records, whose order takes as much room as they do. */
export const SMALL_RUN_SIZE = 32 * MIB;
/** Every partition reads from every run. Beyond so many, it is cheaper to merge groups of runs first. */
export const MOST_RUNS = { remote: 128, local: 512 };

/** In plain bytes, so that each worker gets some partitions. */
export function partitionSizeOf(plainSize: number, { workers, remote }: Capacity): number {
  return clamp(plainSize / (workers > 1 && !remote ? 4 * workers : workers), 16 * MIB, remote ? GIB : 512 * MIB);
}

/** How many stored bytes a merge fetches of one run at a time. */
export function fetchSizeOf(runs: number): number {
  return Math.min(4 * MIB, Math.ceil((64 * MIB) / runs));
}
