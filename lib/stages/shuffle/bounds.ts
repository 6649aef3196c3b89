// Cutting runs into partitions: ranges of keys, each of which one task merges.
import { firstWhere } from '../../genome/regions/intervals.js';
import { fuse, type Piece } from '../../storage/pieces.js';
import type { InputSplit } from '../records.js';
import type { RunEntry } from './runs.js';

/**
 * A place in the order of all frames. Frames of equal keys are in the order of their runs, so a bound can lie
 * among them, at an entry of one run. That way even a pile of equal keys is shared out.
 */
export interface Bound {
  key: string;
  /** Without it, the bound lies before all the frames of its key. */
  among?: { run: number; entry: number };
}

/** Where a bound lies inside some blocks, it is found by its key. */
export interface KeyLimit {
  key: string;
  /** Whether the frames of that very key come before the bound. */
  isAfterEqual: boolean;
}

/** What one run holds of a partition. */
export interface RunRange {
  stored: Piece[];
  /** Where the run is an input that is in order: the splits to read instead. */
  sources?: InputSplit[];
  from?: KeyLimit;
  to?: KeyLimit;
}

/** Bounds that cut the runs into partitions of about `size` plain bytes. */
export function sampleBounds(runs: readonly RunEntry[][], size: number): Bound[] {
  const samples = runs.flatMap((entries, run) =>
    entries.map(({ key, plainSize }, entry) => ({ key, plainSize, among: { run, entry } })),
  );
  // The sort is stable, so equal keys stay in the order of their runs.
  samples.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)));
  const bounds: Bound[] = [];
  let filled = 0;
  for (const { plainSize, ...bound } of samples) {
    if (filled >= size) bounds.push(bound);
    filled = plainSize + (filled >= size ? 0 : filled);
  }
  return bounds;
}

/** Moves each bound back to the start of its group: the keys whose `slice(0, groupEnd)` is the same. */
export function betweenGroups(bounds: readonly Bound[], groupEnd: number): Bound[] {
  return [...new Set(bounds.map(({ key }) => key.slice(0, groupEnd)))].map((key) => ({ key }));
}

/** How many of a run's entries start before the bound. With a `limit`, the last of those may also reach past it. */
function placeIn(
  entries: readonly RunEntry[],
  run: number,
  { key, among }: Bound,
): { before: number; limit?: KeyLimit } {
  if (among?.run === run) return { before: among.entry };
  const isAfterEqual = among !== undefined && run < among.run;
  const before = firstWhere(entries, (entry) => entry.key > key || (entry.key === key && !isAfterEqual));
  return before > 0 ? { before, limit: { key, isAfterEqual } } : { before };
}

/** The partition between two bounds. An absent one leaves that side open. */
export function partitionBetween(runs: readonly RunEntry[][], lower?: Bound, upper?: Bound): RunRange[] {
  return runs.flatMap((entries, run) => {
    const from = lower ? placeIn(entries, run, lower) : { before: 0 };
    const to = upper ? placeIn(entries, run, upper) : { before: entries.length };
    const held = entries.slice(from.before - (from.limit ? 1 : 0), to.before);
    return held.length > 0 ? { stored: fuse(held.map(({ stored }) => stored)), from: from.limit, to: to.limit } : [];
  });
}
