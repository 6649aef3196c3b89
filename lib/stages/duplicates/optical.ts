// Optical duplicates: pairs of one duplicate set that lay close together on the flow cell.
import * as layouts from '#layouts';
import { addCount } from '../../base/collections.js';
import type { Bytes } from '../../kernels/arena.js';
import { words } from '../../kernels/index.js';
import type { Count } from './libraries.js';

/** Picard counts none in a larger set. */
const LARGEST_SET = 300_000;
const NO_TILE = -1;
const { size: CANDIDATE_SIZE, at: FIELD } = layouts.Candidate;

type Spot = Record<'group' | 'tile' | 'x' | 'y', number>;

/** Near spots form a cluster, also by way of others. All but one of each cluster are optical duplicates. */
function countOptical(all: Spot[], distance: number): number {
  if (all.length < 2 || all.length > LARGEST_SET) return 0;
  const spots = all
    .filter(({ tile }) => tile !== NO_TILE)
    .sort((a, b) => a.group - b.group || a.tile - b.tile || a.x - b.x);
  const parents = spots.map((_, i) => i);
  /** Union-find, with path halving. */
  function clusterOf(i: number): number {
    while (parents[i] !== i) {
      parents[i] = parents[parents[i]!]!;
      i = parents[i]!;
    }
    return i;
  }
  let joined = 0;
  for (const [i, { group, tile, x, y }] of spots.entries()) {
    for (let j = i - 1; j >= 0; j--) {
      const other = spots[j]!;
      if (other.group !== group || other.tile !== tile || x - other.x > distance) break;
      if (Math.abs(y - other.y) > distance || clusterOf(i) === clusterOf(j)) continue;
      parents[clusterOf(i)] = clusterOf(j);
      joined++;
    }
  }
  return joined;
}

export class OpticalCounter {
  private readonly counts = new Map<number, number>();
  private library = 0;
  /** The current set, by the strand of the first read. Pairs that differ in that are no copies of one cluster. */
  private readonly set: Spot[][] = [[], []];

  constructor(private readonly distance: number) {}

  /** Takes the `Candidate`s of pairs, set by set. */
  add({ start, end }: Bytes): void {
    const all = words();
    for (let at = start; at < end; at += CANDIDATE_SIZE) {
      const field = (offset: number): number => all[(at + offset) >>> 2]!;
      if (!field(FIELD.isDuplicate)) this.endSet();
      this.library = field(FIELD.library);
      const spots = this.set[field(FIELD.isFirstReversed)]!;
      if (spots.length <= LARGEST_SET)
        spots.push({ group: field(FIELD.group), tile: field(FIELD.tile), x: field(FIELD.x), y: field(FIELD.y) });
    }
  }

  close(): Count[] {
    this.endSet();
    return [...this.counts].map(([library, count]) => [library, 'opticalPairs', count]);
  }

  private endSet(): void {
    for (const spots of this.set) {
      const count = countOptical(spots, this.distance);
      if (count > 0) addCount(this.counts, this.library, count);
      spots.length = 0;
    }
  }
}
