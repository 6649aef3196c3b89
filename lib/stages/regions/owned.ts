// Of what a command printed for a region, only the records that start in the region itself are kept. The rest are
// of its flanks, and the neighbouring region's command should have printed them too. That is checked here.
import pMap from 'p-map';
import { addCount, groupedBy, sum } from '../../base/collections.js';
import { grouped } from '../../base/numbers.js';
import { UNPLACED } from '../../genome/regions/spans.js';
import { coordinatesOf } from '../../kinds/index.js';
import type { Piece } from '../../storage/pieces.js';
import { ChosenRecords } from '../read/selection/chosen.js';
import type { BatchWork } from '../records.js';
import { putAside, readJson } from '../work-files.js';
import { RegionSpans, withFlanks } from './spans.js';

/** How far beyond the flanks the records on the two sides of a border are compared. */
const COMPARED_BASES = 4096;
const ELSEWHERE = "a record that the command printed lies on another contig than its region's, and is left out.";

export interface Ownership {
  flank: number;
  /** Whether the commands print the records that they were fed. Calls made from a flank's reads are rightly dropped. */
  passesRecordsOn: boolean;
}

/** How many records start at each position near a region's borders. */
interface NearBorders {
  contig: string;
  kept: [start: number, count: number][];
  dropped: [start: number, count: number][];
}

/** How many records were dropped by one region, and not kept by the region that they start in. */
function countLost(regions: readonly NearBorders[]): number {
  const kept = new Map(regions.flatMap((region) => region.kept));
  const dropped = regions.flatMap((region) => region.dropped);
  return sum(dropped, ([start, count]) => Math.max(0, count - (kept.get(start) ?? 0)));
}

/** Its figures are a work file of `NearBorders`. */
export const ownedWork: BatchWork<Ownership, Piece> = {
  async open(task, { flank, passesRecordsOn }) {
    const { owns } = task.input;
    // An unplaced read is fed only once, so it is kept wherever the command has put it.
    if (!owns || (owns.contig === UNPLACED && (await coordinatesOf(task.kind)).declaresAll)) return {};
    const spans = await RegionSpans.open(task, owns.start);
    const chosen = new ChosenRecords(task.arena);
    const fed = withFlanks(owns, flank);
    const reach = flank + COMPARED_BASES;
    const [kept, dropped] = [new Map<number, number>(), new Map<number, number>()];

    function isOwned(i: number): boolean {
      if (spans.contig(i) !== owns!.contig) {
        task.warn(ELSEWHERE);
        return false;
      }
      const start = spans.start(i);
      const isInside = start >= owns!.start && start < owns!.end;
      const isNear = Math.abs(start - owns!.start) < reach || Math.abs(owns!.end - 1 - start) < reach;
      // A long record may start far before the region that it was fed to, where nothing is counted.
      const isCounted = isNear || (!isInside && !spans.overlaps(i, fed));
      if (passesRecordsOn && isCounted) addCount(isInside ? kept : dropped, start);
      return isInside;
    }

    return {
      apply: (batch) => chosen.of(spans.list(batch), isOwned),
      origin: (address) => chosen.originOf(address),
      close: () => putAside(task, { contig: owns.contig, kept: [...kept], dropped: [...dropped] }),
    };
  },

  conclude: (rounds, _settings, figures) =>
    rounds.once('borders', async () => {
      const all = await pMap(figures, readJson<NearBorders>, { concurrency: 16 });
      const lost = sum([...groupedBy(all, ({ contig }) => contig).values()], countLost);
      if (lost === 0) return;
      const cause = `${grouped(lost)} of the records that the commands printed start outside their regions, and are left out`;
      rounds.warn(
        `${cause}, though no other command printed them. Give a --flank longer than the command moves a record.`,
      );
    }),
};
