// The shuffle of records, as plan sees it. Tasks spill sorted runs; plan cuts those at sampled keys; and a later scan
// reads each partition as a split. Records of equal keys stay in the order of the input.
import pMap from 'p-map';
import { inGroupsOf, sum } from '../../base/collections.js';
import type { Split } from '../../formats/format.js';
import type { Piece } from '../../storage/pieces.js';
import { scan } from '../read/scan.js';
import { type Records, recut } from '../records.js';
import { asSplits, type Capacity, type Rounds, type Step, type Tally } from '../rounds.js';
import { betweenGroups, type Bound, partitionBetween, sampleBounds } from './bounds.js';
import { Merge, mergeCursor } from './merge.js';
import { readRunIndex, type Run, type RunEntry, SegmentWriter } from './runs.js';
import { MOST_RUNS, partitionSizeOf } from './sizes.js';
import type { SpillStep } from './spill.js';

/** A merged run is long, and plan holds the entries of all. */
const BLOCKS_PER_MERGED_ENTRY = 4;

type PartitionSplit = Split & { partition: Piece };

/** Merges a partition into a segment of a longer run. */
export const mergeRunsStep: Step<null, PartitionSplit, Piece> = {
  name: 'merge-runs',
  async run(task, _shared, split) {
    const merge = await Merge.open(split.partition, task.arena, split.from!.state);
    const writer = await SegmentWriter.open(task, BLOCKS_PER_MERGED_ENTRY);
    let count = split.from!.offset;
    while (!merge.isDone) {
      count += await merge.next(true);
      await writer.write(merge.merged);
      if (await task.overdue()) break;
    }
    task.seam.end = mergeCursor(merge, split, count);
    return writer.finish();
  },
};

function splitsOf(partitions: readonly Piece[]): PartitionSplit[] {
  return asSplits(partitions.map((partition) => ({ partition })));
}

/** Cuts runs at the bounds that `choose` gives for their entries. Returns a work file for each partition. */
async function cutRuns(rounds: Rounds, runs: Run[], choose: (runs: RunEntry[][]) => Bound[]): Promise<Piece[]> {
  if (runs.length === 0) return [];
  const entries = await pMap(runs, readRunIndex, { concurrency: 16 });
  const bounds = choose(entries);
  const partitions = [undefined, ...bounds].map((lower, i) => partitionBetween(entries, lower, bounds[i]));
  return rounds.keepEach(partitions);
}

/** Chooses bounds that give each of so many workers some partitions. */
function evenBounds(engine: Capacity, partitionSize?: number): (runs: RunEntry[][]) => Bound[] {
  return (runs) => {
    const total = sum(runs.flat(), ({ plainSize }) => plainSize);
    return sampleBounds(runs, partitionSize ?? partitionSizeOf(total, engine));
  };
}

/** Merges neighbouring runs, in as many rounds as it takes, until one task can read from all. */
async function mergeIntoFewer(rounds: Rounds, runs: Run[]): Promise<Run[]> {
  const { workers, remote } = rounds.engine;
  const most = MOST_RUNS[remote ? 'remote' : 'local'];
  while (runs.length > most) {
    const groups = inGroupsOf(Math.ceil(runs.length / Math.ceil(runs.length / most)), runs);
    const choose = evenBounds({ workers: Math.ceil(workers / groups.length), remote });
    const cut = await rounds.once('groups', () =>
      pMap(groups, (group) => cutRuns(rounds, group, choose), { concurrency: 4 }),
    );
    const groupOf = cut.flatMap((partitions, group) => partitions.map(() => group));
    const { legs } = await rounds.prove(mergeRunsStep, null, splitsOf(cut.flat()));
    runs = groups.map(() => []);
    for (const { split, result } of legs) runs[groupOf[split]!]!.push(result);
  }
  return runs;
}

export interface Partitioning {
  /** The first keys of the partitions after the first. By default they are sampled, so that all are of like size. */
  firstKeys?: string[];
  /** In plain bytes. By default it follows the engine. */
  partitionSize?: number;
  /** In its place: about how many there are to be. */
  partitions?: number;
  /**
   * Keys whose `slice(0, groupEnd)` is the same are a group, which one task gets whole. No group's may start that of
   * another. With it the batches hold frames, so the first thing that takes them must know those.
   */
  groupEnd?: number;
}

export interface ShuffleSpec<Settings> extends Partitioning {
  /** From `spillStep`, which says what the keys are. */
  spill: SpillStep<Settings>;
  settings: Settings;
}

/** The second half of a shuffle: what `Spill`s wrote of some records, in the order of its keys. */
export async function merged(
  outer: Rounds,
  records: Records,
  tally: Tally,
  spilled: readonly Piece[],
  { firstKeys, partitionSize, partitions: count, groupEnd }: Partitioning,
): Promise<Records> {
  const rounds = outer.scope('merge');
  const runs = await mergeIntoFewer(
    rounds,
    spilled.map((segment): Run => [segment]),
  );
  function choose(entries: RunEntry[][]): Bound[] {
    const size = count ? sum(entries.flat(), ({ plainSize }) => plainSize) / count : partitionSize;
    const bounds = firstKeys?.map((key) => ({ key })) ?? evenBounds(rounds.engine, size)(entries);
    return groupEnd === undefined ? bounds : betweenGroups(bounds, groupEnd);
  }
  const partitions = await rounds.once('partitions', () => cutRuns(rounds, runs, choose));
  return recut(
    records,
    tally,
    splitsOf(partitions).map((split) => ({ ...split, input: 0, groupEnd })),
  );
}

/** The same records in the order of their keys. Each split is a partition. */
export async function shuffle<Settings>(
  outer: Rounds,
  records: Records,
  { spill, settings, ...partitioning }: ShuffleSpec<Settings>,
): Promise<Records> {
  const rounds = outer.scope('shuffle');
  const { tally, results } = await scan(rounds, spill, records, settings);
  return merged(rounds, records, tally, results.flat(), partitioning);
}
