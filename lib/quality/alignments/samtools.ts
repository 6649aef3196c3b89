// The files of `samtools stats` and `samtools idxstats`.
import type * as layouts from '#layouts';
import { sum } from '../../base/collections.js';
import { fixed, floatRatio } from '../../base/numbers.js';
import { contigsIn } from '../../kinds/alignments/header.js';
import { type Counts, inOrder, largest, sumOfCounts } from '../counts.js';
import { type Cell, MAKER, percent, textOf } from '../quality.js';

export type Sums = Record<keyof typeof layouts.AlignmentSum, number>;
export type Histograms = Record<keyof typeof layouts.AlignmentHistogram, Counts>;

/** The longest inserts are left out of the mean, since few of them are real. */
const BULK = 0.99;

export interface Inserts {
  /** For each size up to the end of the bulk: all the pairs, then the inward, the outward and the other ones. */
  rows: number[][];
  /** The same counts, of all sizes. */
  totals: number[];
  mean: number;
  deviation: number;
}

export function insertsOf({ inward, outward, otherwise }: Histograms): Inserts {
  const sides = [inward, outward, otherwise];
  const all = Array.from({ length: Math.max(...sides.map(largest)) + 1 }, (_, size) => {
    // Both reads of a pair are counted.
    const pairs = sides.map((reads) => Math.floor((reads.get(size) ?? 0) / 2));
    return [size, sum(pairs), ...pairs];
  });
  const totals = [1, 2, 3, 4].map((column) => sum(all, (row) => row[column]!));
  let bulk = 0;
  const rows = all.slice(0, all.findIndex(([, pairs]) => (bulk += pairs!) / totals[0]! > BULK) + 1);
  const mean = sum(rows, ([size, pairs]) => size! * pairs!) / (bulk || 1);
  const variance = sum(rows.slice(1), ([size, pairs]) => (pairs! * (size! - mean) ** 2) / (bulk || 1));
  return { rows, totals, mean, deviation: Math.sqrt(variance) };
}

/** The lengths of all the primary reads. */
export function lengthsOf({ lengths, firstLengths, lastLengths }: Histograms): Counts {
  return sumOfCounts([lengths, firstLengths, lastLengths]);
}

/** As C's `%e`, whose exponent has two digits. */
function exponential(value: number): string {
  return value.toExponential(6).replace(/(?<=e.)(?=.$)/, '0');
}

export function summaryNumbers(sums: Sums, of: Histograms, isSorted: boolean): [string, Cell][] {
  const { totals, mean, deviation } = insertsOf(of);
  const longestFirst = Math.max(largest(of.firstLengths), largest(of.supplementaryFirstLengths));
  const longestLast = Math.max(largest(of.lastLengths), largest(of.supplementaryLastLengths));
  return [
    ['raw total sequences', sums.reads],
    ['filtered sequences', 0],
    ['sequences', sums.reads],
    ['is sorted', Number(isSorted)],
    ['1st fragments', sums.firstReads],
    ['last fragments', sums.lastReads],
    ['reads mapped', sums.reads - sums.unmapped],
    ['reads mapped and paired', sums.bothMapped],
    ['reads unmapped', sums.unmapped],
    ['reads properly paired', sums.properlyPaired],
    ['reads paired', sums.paired],
    ['reads duplicated', sums.duplicates],
    ['reads MQ0', sums.mapq0],
    ['reads QC failed', sums.failed],
    ['non-primary alignments', sums.secondary],
    ['supplementary alignments', sums.supplementary],
    ['total length', sums.bases],
    ['total first fragment length', sums.firstBases],
    ['total last fragment length', sums.lastBases],
    ['bases mapped', sums.mappedBases],
    ['bases mapped (cigar)', sums.alignedBases],
    ['bases trimmed', 0],
    ['bases duplicated', sums.duplicateBases],
    ['mismatches', sums.mismatches],
    ['error rate', exponential(floatRatio(sums.mismatches, sums.alignedBases))],
    ['average length', sums.reads && Math.floor(sums.bases / sums.reads)],
    ['average first fragment length', fixed(floatRatio(sums.firstBases, sums.firstReads), 0)],
    ['average last fragment length', fixed(floatRatio(sums.lastBases, sums.lastReads), 0)],
    ['maximum length', Math.max(longestFirst, longestLast, largest(of.lengths), largest(of.supplementaryLengths))],
    ['maximum first fragment length', longestFirst],
    ['maximum last fragment length', longestLast],
    ['average quality', fixed(sums.bases && sums.qualities / sums.bases, 1)],
    ['insert size average', fixed(mean, 1)],
    ['insert size standard deviation', fixed(deviation, 1)],
    ['inward oriented pairs', totals[1]!],
    ['outward oriented pairs', totals[2]!],
    ['pairs with other orientation', totals[3]!],
    ['pairs on different chromosomes', Math.floor(sums.mateElsewhere / 2)],
    ['percentage of properly paired reads (%)', fixed(Math.fround(percent(sums.properlyPaired, sums.reads) || 0), 1)],
  ];
}

export function statsText(sums: Sums, histograms: Histograms, isSorted: boolean): string {
  const section = (tag: string, about: string, rows: Cell[][]): (string | Cell[])[] => [
    `# ${about}`,
    ...rows.map((row) => [tag, ...row]),
  ];
  const numbers = summaryNumbers(sums, histograms, isSorted).map(([name, value]) => [`${name}:`, value]);
  return textOf([
    `# Made by ${MAKER}. The next line is what MultiQC knows this format by.`,
    '# This file was produced by samtools stats',
    ...section('SN', 'Summary numbers', numbers),
    ...section('IS', 'Insert size, pairs, inward, outward, other', insertsOf(histograms).rows),
    ...section('RL', 'Read length, reads', inOrder(lengthsOf(histograms))),
    ...section('FRL', 'The same of first reads', inOrder(histograms.firstLengths)),
    ...section('LRL', 'The same of last reads', inOrder(histograms.lastLengths)),
  ]);
}

/** The name and the length of each contig, with its mapped and its unmapped records. Those on none come last. */
export function contigRows(header: Buffer, { mappedOn, unmappedOn }: Histograms): Cell[][] {
  // The histograms count a contig under its number plus one, and the records on none under 0.
  const on = (key: number): number[] => [mappedOn.get(key) ?? 0, unmappedOn.get(key) ?? 0];
  const rows = Array.from(contigsIn(header), ({ name, length }, i) => [name.toString(), length, ...on(i + 1)]);
  return [...rows, ['*', 0, ...on(0)]];
}
