// The survey of cutting by region: it learns where each split's records lie, and cuts the contigs into regions of like weight.
import { pMapIterable } from 'p-map';
import { sum } from '../../base/collections.js';
import { CONTIG_END } from '../../genome/regions/regions.js';
import { UNPLACED } from '../../genome/regions/spans.js';
import type { Piece } from '../../storage/pieces.js';
import { scanStep } from '../read/scan.js';
import type { RegionShare } from '../records.js';
import { putAside, readJson } from '../work-files.js';
import { RegionSpans, withFlanks } from './spans.js';

const MARKS_PER_SPLIT = 8;
/** A region is read from the input only if that takes at most so many times its own bytes. */
const MOST_REREAD = 4;

/** The start of a record, which stands for so many bytes of records. */
type Mark = [start: number, bytes: number];

/** What one split holds of one contig. */
interface Visit {
  split: number;
  least: number;
  /** The start of its last record. */
  last: number;
  reach: number;
  isSorted: boolean;
  marks: Mark[];
}

export interface PlannedShare extends Pick<RegionShare, 'owns' | 'contigLength'> {
  /** The splits in which its records can be read, in order. Without them, they go through the shuffle. */
  splits?: number[];
}

export const surveyPlacesStep = scanStep('survey-places', async (task) => {
  const { number = 0, start, end } = task.split;
  const stride = (end - start) / MARKS_PER_SPLIT;
  const spans = await RegionSpans.open(task, number);
  const visits = new Map<string, Visit>();
  return {
    write(batch) {
      spans.list(batch);
      for (let i = 0; i < spans.count; i++) {
        const at = spans.start(i);
        let visit = visits.get(spans.contig(i));
        if (!visit) {
          visit = { split: number, least: at, last: at, reach: 0, isSorted: true, marks: [[at, 0]] };
          visits.set(spans.contig(i), visit);
        }
        if (visit.marks.at(-1)![1] > stride) visit.marks.push([at, 0]);
        visit.marks.at(-1)![1] += spans.address(i + 1) - spans.address(i);
        visit.isSorted &&= at >= visit.last;
        visit.least = Math.min(visit.least, at);
        visit.reach = Math.max(visit.reach, spans.end(i));
        visit.last = at;
      }
    },
    close: () => putAside(task, [...visits]),
  };
});

/** Each region starts at a mark, and so holds a record. */
function cut(marks: Mark[], weight: number): Mark[] {
  const regions: Mark[] = [[0, 0]];
  let previous = Infinity;
  for (const [start, bytes] of marks.sort((a, b) => a[0] - b[0])) {
    if (regions.at(-1)![1] >= weight && start > previous) regions.push([start, 0]);
    regions.at(-1)![1] += bytes;
    previous = start;
  }
  return regions;
}

/**
 * About one share for each split, and at least one for each contig that has records. The declared contigs
 * come first, and the unplaced reads last. `shuffled` are the splits that the shares without their own need.
 */
export async function planShares(
  surveyed: readonly Piece[],
  declared: readonly { name: string; length?: number }[],
  splitCount: number,
  flank: number,
): Promise<{ shares: PlannedShare[]; shuffled: number[] }> {
  const lengths = new Map(declared.map(({ name, length }) => [name, length]));
  const byContig = new Map(declared.map(({ name }) => [name, [] as Visit[]]));
  const splitBytes = new Float64Array(splitCount);
  for await (const visits of pMapIterable(surveyed, readJson<[string, Visit][]>, { concurrency: 16 })) {
    for (const [contig, visit] of visits) {
      if (!byContig.has(contig)) byContig.set(contig, []);
      byContig.get(contig)!.push(visit);
      for (const mark of visit.marks) splitBytes[visit.split]! += mark[1];
    }
  }
  const weight = sum([...splitBytes]) / splitCount;
  const shuffled = new Set<number>();

  function sharesOf([contig, visits]: [string, Visit[]]): PlannedShare[] {
    const isSorted = visits.every(({ isSorted, least }, i) => isSorted && least >= (visits[i - 1]?.last ?? 0));
    const contigLength = lengths.get(contig) ?? visits.reduce((most, { reach }) => Math.max(most, reach), 0);
    const marks = visits.flatMap((visit) => visit.marks);
    return cut(marks, weight).map(([start, bytes], i, all) => {
      const next = all[i + 1]?.[0];
      const owns = { contig, start, end: next ?? CONTIG_END };
      const fed = withFlanks(owns, flank);
      const near = visits.filter(({ least, reach }) => least < fed.end && reach > fed.start);
      const splits = [...new Set(near.map(({ split }) => split))];
      const reread = sum(splits, (split) => splitBytes[split]!);
      if (isSorted && reread <= MOST_REREAD * bytes) return { owns, contigLength, splits };
      splits.forEach((split) => shuffled.add(split));
      return { owns, contigLength };
    });
  }

  const shares = [...byContig]
    .filter(([, visits]) => visits.length > 0)
    .sort(([a], [b]) => Number(a === UNPLACED) - Number(b === UNPLACED))
    .flatMap(sharesOf);
  return { shares, shuffled: [...shuffled].sort((a, b) => a - b) };
}
