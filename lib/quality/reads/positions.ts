// FastQC's modules that go along the read.
import * as layouts from '#layouts';
import { sum } from '../../base/collections.js';
import { addUp, type Counts, named } from '../counts.js';
import { percent } from '../quality.js';
import { type FastqcModule, roundWidth, verdictOf, verdictOfLow, worstOf } from './fastqc.js';
import { ADAPTERS } from './tally.js';

const { ReadCell } = layouts;
/** A cell counts each quality at its letter's code, and the bases below that. */
const FIRST_LETTER = 33;
const ADAPTER_LENGTH = 12;
const MOST_GROUPS = 75;
/** FastQC takes no percentiles of so few reads. */
const TOO_FEW = 100;
const POSITION = 'Position in the read';

/** 1-based and inclusive. */
type Group = { label: string; first: number; last: number };

/** The first nine positions stand alone. The others are grouped, by the least round width that makes few groups. */
function groupsOf(length: number): Group[] {
  const width = length <= MOST_GROUPS ? 1 : roundWidth((one) => 9 + Math.ceil((length - 9) / one) < MOST_GROUPS);
  const groups: Group[] = [];
  for (let first = 1; first <= length; first = groups.at(-1)!.last + 1) {
    const last = Math.min(length, first < 10 ? first : first - (first % width) + width - 1);
    groups.push({ label: first === last ? `${first}` : `${first}-${last}`, first, last });
  }
  return groups;
}

/** The counts of some positions, and how many those are. */
interface Cell {
  counts: Float64Array;
  width: number;
}

/** The kernel has a cell for each position below 1,000. Each further power of ten has 900 cells, ten times as wide. */
function cellsOf(all: Float64Array, { first, last }: Group): Cell[] {
  const cells: Cell[] = [];
  for (let position = first; position <= last;) {
    const decades = Math.max(0, String(position).length - 3);
    const at = ReadCell.size * (900 * decades + Math.floor(position / 10 ** decades) - 1);
    const width = Math.min(10 ** decades, last + 1 - position);
    cells.push({ counts: all.subarray(at, at + ReadCell.size), width });
    position += width;
  }
  return cells;
}

/** The counts of all the positions in one cell. */
export function totalOf(all: Float64Array): Float64Array {
  const total = new Float64Array(ReadCell.size);
  all.forEach((count, i) => (total[i % ReadCell.size]! += count));
  return total;
}

/** Old Illumina files spell the quality 0 as `@`. Newer ones reach that high only with much lower qualities too. */
export function qualityOffsetOf(total: Float64Array): 33 | 64 {
  const lowest = total.findIndex((count, letter) => letter >= FIRST_LETTER && count > 0);
  const highest = total.findLastIndex(Boolean);
  return lowest >= 64 && highest >= 90 && highest <= 105 ? 64 : 33;
}

/** As pairs of a quality and its count. */
export function qualitiesIn(counts: Float64Array, offset: number): [number, number][] {
  return [...counts.entries()].flatMap(([letter, count]) =>
    letter >= FIRST_LETTER && count ? [[letter - offset, count]] : [],
  );
}

export function qualityByPosition(all: Float64Array, longest: number, offset: number): FastqcModule {
  const rows = groupsOf(longest).map((group) => {
    const cells = cellsOf(all, group).map(({ counts, width }) => {
      const qualities = qualitiesIn(counts, offset);
      return { qualities, width, total: sum(qualities, ([, count]) => count) };
    });
    type Figure = (cell: (typeof cells)[number]) => number;
    function averaged(fewest: number, figure: Figure): number {
      const taken = cells.filter(({ total, width }) => total > fewest * width);
      return sum(taken, (cell) => cell.width * figure(cell)) / sum(taken, ({ width }) => width);
    }
    const percentile = (rank: number): number =>
      averaged(TOO_FEW, ({ qualities, total }) => {
        let rest = Math.floor((total * rank) / 100);
        return qualities.find(([, count]) => (rest -= count) <= 0)![0];
      });
    const mean = averaged(0, ({ qualities, total }) => sum(qualities, ([quality, count]) => quality * count) / total);
    return [group.label, mean, ...[50, 25, 75, 10, 90].map(percentile)];
  });
  return {
    name: 'Per base sequence quality',
    key: 'qualityByPosition',
    title: 'Quality along the read',
    columns: ['Base', 'Mean', 'Median', 'Lower Quartile', 'Upper Quartile', '10th Percentile', '90th Percentile'],
    rows,
    plot: { as: 'lines', x: POSITION, y: 'Quality', series: [1, 2, 5], top: 40 },
    verdict: worstOf(
      rows.flatMap(([, , median, lower]) => [verdictOfLow(+median!, 25, 20), verdictOfLow(+lower!, 10, 5)]),
    ),
    concern: 'At some positions the median quality is under 25, or the lower quartile under 10.',
  };
}

export function contentByPosition(all: Float64Array, longest: number): [bases: FastqcModule, unknown: FastqcModule] {
  const groups = groupsOf(longest).map((group) => {
    const counts = cellsOf(all, group).reduce<Float64Array>(
      (total, cell) => addUp(total, cell.counts),
      new Float64Array(ReadCell.size),
    );
    const { g, a, t, c, n, other } = named(ReadCell, counts);
    const known = g + a + t + c;
    return {
      label: group.label,
      shares: [g, a, t, c].map((count) => percent(count, known)),
      n: percent(n, known + n + other),
    };
  });
  const gaps = groups.map(({ shares: [g, a, t, c] }) => Math.max(Math.abs(g! - c!), Math.abs(a! - t!)));
  return [
    {
      name: 'Per base sequence content',
      key: 'basesByPosition',
      title: 'Bases along the read',
      columns: ['Base', 'G', 'A', 'T', 'C'],
      rows: groups.map(({ label, shares }) => [label, ...shares]),
      plot: { as: 'lines', x: POSITION, y: '% of the bases', top: 50 },
      verdict: worstOf(gaps.map((gap) => verdictOf(gap, 10, 20))),
      concern: 'At some positions A and T, or G and C, differ by over 10 points. That is usual for RNA and amplicons.',
    },
    {
      name: 'Per base N content',
      key: 'unknownByPosition',
      title: 'N along the read',
      columns: ['Base', 'N-Count'],
      rows: groups.map(({ label, n }) => [label, n]),
      plot: { as: 'lines', x: POSITION, y: '% N', top: 5 },
      verdict: worstOf(groups.map(({ n }) => verdictOf(n, 5, 20))),
      concern: 'At some positions over 5% of the bases are N.',
    },
  ];
}

/** `starts` has, for each adapter, where it first starts in a read. */
export function adapterContent(starts: Counts[], longest: number, reads: number): FastqcModule {
  const rows = groupsOf(longest > ADAPTER_LENGTH ? longest - ADAPTER_LENGTH + 1 : 0).map(({ label, first, last }) => {
    const shares = starts.map((counts) => {
      let covered = 0;
      for (const [start, count] of counts) covered += count * Math.max(0, last - Math.max(start, first - 1));
      return percent(covered / (last - first + 1), reads);
    });
    return [label, ...shares];
  });
  return {
    name: 'Adapter Content',
    key: 'adapters',
    title: 'Adapters',
    columns: ['Position', ...Object.keys(ADAPTERS)],
    rows,
    plot: { as: 'lines', x: POSITION, y: '% of the reads', top: 5 },
    verdict: worstOf((rows.at(-1) ?? []).slice(1).map((share) => verdictOf(+share, 5, 10))),
    concern: 'Over 5% of the reads run into an adapter. Trim them.',
  };
}
