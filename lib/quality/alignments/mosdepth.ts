// The report on depth, with mosdepth's summary and distributions. Like mosdepth, it leaves out contigs without records.
import { sum } from '../../base/collections.js';
import { grouped, twoDecimals } from '../../base/numbers.js';
import { type Counts, inOrder, largest, quantile } from '../counts.js';
import { type Cell, type Headline, MAKER, percent, type ReportPart, type Table, textOf } from '../quality.js';

/** mosdepth lists no depth that a smaller share of the bases reaches. */
const LEAST_SHARE = 8e-5;
/** It lists every depth up to this one, and above it only those that occur. */
const LISTED_UP_TO = 300;

export interface Depths {
  length: number;
  /** The sum of the depths. */
  bases: number;
  least: number;
  most: number;
  /** How many bases, or windows, have each depth. Of a contig, it is kept only where there are few contigs. */
  counts?: Counts;
}

/** Of a genome, or of its targets or windows. */
export interface DepthsByContig {
  all: Depths;
  /** By the contigs' numbers. */
  each: Map<number, Depths>;
}

export const NO_DEPTHS: Depths = { length: 0, bases: 0, least: Infinity, most: 0 };

function summaryRow(name: string, { length, bases, least, most }: Depths = NO_DEPTHS): Cell[] {
  return [name, length, bases, twoDecimals(length && bases / length), length && least, most];
}

/** The share that has at least each depth, from the greatest down. */
function sharesOf(counts: Counts = new Map(), least = LEAST_SHARE): [depth: number, share: number][] {
  const all = sum([...counts.values()]);
  const low = Array.from({ length: Math.min(LISTED_UP_TO, largest(counts)) + 1 }, (_, depth) => depth);
  const depths = [...low, ...inOrder(counts).flatMap(([depth]) => (depth > LISTED_UP_TO ? depth : []))];
  let share = 0;
  const shares = depths.reverse().map((depth): [number, number] => [depth, (share += (counts.get(depth) ?? 0) / all)]);
  return shares.filter(([, reaching]) => reaching >= least);
}

function distributionText({ all, each }: DepthsByContig, nameOf: (contig: number) => string): string {
  const rowsOf = (name: string, { counts }: Depths): Cell[][] =>
    sharesOf(counts).map(([depth, share]) => [name, depth, twoDecimals(share)]);
  return textOf([...[...each].flatMap(([contig, depths]) => rowsOf(nameOf(contig), depths)), ...rowsOf('total', all)]);
}

function headlinesOf({ length, bases, counts = new Map() }: Depths): Headline[] {
  const reaching = (least: number): Headline => ({
    key: `percentAtLeast${least}`,
    label: `Covered ${least}× or more`,
    value: percent(
      sum([...counts], ([depth, count]) => (depth >= least ? count : 0)),
      length,
    ),
    unit: '%',
  });
  return [
    { key: 'meanDepth', label: 'Mean depth', value: bases / length, unit: '×', decimals: 2 },
    { key: 'medianDepth', label: 'Median depth', value: quantile(counts, 0.5), unit: '×', decimals: 0 },
    {
      ...reaching(1),
      concern: reaching(1).value < 1 && 'Under 1% of the bases are covered. For a panel, give --targets.',
    },
    ...[10, 30].map(reaching),
  ];
}

function plotted(key: string, what: string, { counts }: Depths, note: string): Table {
  // A few deep places would squeeze all the others into a corner.
  const shares = sharesOf(counts, 0).reverse().slice(1);
  const end = shares.findIndex(([, share]) => share < 0.005 * shares[0]![1]);
  return {
    key,
    title: `Depth of ${what}`,
    columns: ['depth', 'percent'],
    rows: shares.slice(0, end < 0 ? undefined : end + 1).map(([depth, share]) => [depth, 100 * share]),
    plot: { as: 'lines', x: 'Depth', y: '% with at least this depth' },
    note,
  };
}

export interface DepthFigures {
  genome: DepthsByContig;
  regions?: DepthsByContig;
  /** Set where the regions are targets: how many of those lie on contigs without records. */
  unreadTargets?: number;
}

export function depthReport(
  { genome, regions, unreadTargets }: DepthFigures,
  nameOf: (contig: number) => string,
): ReportPart {
  const rowsOf = (name: string, whole: Depths, region?: Depths): Cell[][] => [
    summaryRow(name, whole),
    ...(regions ? [summaryRow(`${name}_region`, region)] : []),
  ];
  const columns = ['chrom', 'length', 'bases', 'mean', 'min', 'max'];
  const rows = [
    ...[...genome.each].flatMap(([contig, depths]) => rowsOf(nameOf(contig), depths, regions?.each.get(contig))),
    ...rowsOf('total', genome.all, regions?.all),
  ];
  const hasTargets = unreadTargets !== undefined;
  const scope = `Of the contigs that have reads (${grouped(genome.each.size)}). Overlapping mates count once, and duplicates not at all.`;
  const concern =
    Boolean(unreadTargets) && `Targets on contigs without reads are in no figure (${grouped(unreadTargets!)}).`;
  const ofRegions = regions && {
    ...plotted('regionDepths', hasTargets ? 'the targets' : 'the windows', regions.all, scope),
    concern,
  };
  return {
    key: 'coverage',
    title: hasTargets ? 'Coverage of the targets' : 'Coverage',
    headlines: headlinesOf(hasTargets ? regions!.all : genome.all),
    tables: [
      ...(ofRegions ? [ofRegions] : []),
      plotted('depths', 'the genome', genome.all, scope),
      {
        key: 'contigs',
        title: 'Depth by contig',
        columns,
        rows: rows.map(([name, ...cells]) => [name!, ...cells.map(Number)]),
      },
    ],
    files: {
      'mosdepth.summary.txt': textOf([columns, ...rows, `# Made by ${MAKER}`]),
      // MultiQC takes no comment in these.
      'mosdepth.global.dist.txt': distributionText(genome, nameOf),
      ...(regions && { 'mosdepth.region.dist.txt': distributionText(regions, nameOf) }),
    },
  };
}
