// Sorting without a shuffle, where a scan has found each input in order.
import { sum } from '../../base/collections.js';
import type { Order } from '../../kinds/kind.js';
import { forTasks, type Scan } from '../read/scan.js';
import { type Records, recut } from '../records.js';
import { asSplits, type Rounds } from '../rounds.js';
import { partitionBetween, type RunRange, sampleBounds } from '../shuffle/bounds.js';
import type { RunEntry } from '../shuffle/runs.js';

/** A merge holds an open reader for each run, and each of those reads ahead. */
const MOST_RUNS = 8;

/** The first and last keys of a leg whose records are in order, and their size in memory. */
export interface KeyRange {
  first: string;
  last: string;
  plainSize: number;
}

/**
 * Joins the splits into the fewest runs that are in order, or returns undefined if some input is not in order.
 * The shuffle's code then cuts these runs as it does its own. They have no stored bytes, so each entry is a split,
 * and its `stored` is the range [n, n + 1), where n is its index among the proved splits.
 */
function runsOf({ legs, proved }: Scan<KeyRange | null>): RunEntry[][] | undefined {
  const runs: RunEntry[][] = [];
  let before: { last: string; input: number } | undefined;
  let number = -1;
  for (const [i, { split, result }] of legs.entries()) {
    if (split !== legs[i - 1]?.split) number++;
    if (result === undefined) continue;
    if (result === null) return undefined;
    const { input } = proved.splits[number]!;
    if (!before || result.first < before.last) {
      if (input === before?.input) return undefined;
      runs.push([]);
    }
    const run = runs.at(-1)!;
    if (run.at(-1)?.stored.start !== number)
      run.push({ key: result.first, stored: { url: '', start: number, end: number + 1 }, plainSize: 0 });
    run.at(-1)!.plainSize += result.plainSize;
    before = { last: result.last, input };
  }
  return runs;
}

/** The checked records in order, or undefined if that takes a shuffle. */
export async function inOrder(
  rounds: Rounds,
  checked: Scan<KeyRange | null>,
  order: Order,
): Promise<Records | undefined> {
  const { proved, tally } = checked;
  const runs = runsOf(checked);
  if (!runs || runs.length > MOST_RUNS) return undefined;
  if (runs.length <= 1) return proved;

  const { reading, splits } = await forTasks(rounds, proved);
  const partitions = await rounds.once('partitions', () => {
    // A partition starts within a split of each run, so it reads and drops about half a split for each run.
    // Partitions get the size of that waste, so that at least half of what a task reads is its own.
    const entries = runs.flat();
    const meanSplitSize = sum(entries, ({ plainSize }) => plainSize) / entries.length;
    const bounds = sampleBounds(runs, meanSplitSize * (runs.length / 2));
    const withSources = (range: RunRange): RunRange => ({
      ...range,
      sources: range.stored.flatMap(({ start, end }) => splits.slice(start, end)),
    });
    return rounds.keepEach(
      [undefined, ...bounds].map((lower, i) => partitionBetween(runs, lower, bounds[i]).map(withSources)),
    );
  });
  const merging = asSplits(partitions.map((partition) => ({ input: 0, partition, mergedBy: order })));
  return { ...recut(proved, tally, merging), upstream: reading };
}
