// FastQC's modules that count whole reads.
import { sum } from '../../base/collections.js';
import { type Counts, inOrder, largest, quantile } from '../counts.js';
import { type FastqcModule, roundWidth, verdictOf, verdictOfLow } from './fastqc.js';

const PERCENTS = Array.from({ length: 101 }, (_, percent) => percent);
const MOST_LENGTH_GROUPS = 50;

/** `letters` counts reads by the letter of their mean quality. */
export function qualityByRead(letters: Counts, offset: number): FastqcModule {
  const [lowest, highest] = [quantile(letters, 0), largest(letters)];
  const rows = Array.from({ length: highest - lowest + 1 }, (_, i) => [
    lowest + i - offset,
    letters.get(lowest + i) ?? 0,
  ]);
  const [commonest] = rows.reduce((best, row) => (row[1]! > best[1]! ? row : best));
  return {
    name: 'Per sequence quality scores',
    key: 'qualityByRead',
    title: 'Mean quality of each read',
    columns: ['Quality', 'Count'],
    rows,
    plot: { as: 'lines', x: 'Mean quality', y: 'Reads' },
    verdict: verdictOfLow(commonest!, 28, 21),
    concern: 'The commonest mean quality of a read is 27 or less.',
  };
}

/** How many of the possible counts of G and C, in so many bases, come within half a base of a percentage. */
function claimsOn(percent: number, length: number): number {
  const firstReaching = (least: number): number => Math.ceil(((2 * least - 1) * length - 100) / 200);
  return Math.min(length, firstReaching(percent + 1)) - Math.max(0, firstReaching(percent)) + 1;
}

/** By how many percent of the reads a distribution departs from a normal one around its peak. */
function departureFromNormal(counts: number[]): number {
  const [all, most] = [sum(counts), Math.max(...counts)];
  const peak = counts.indexOf(most);
  const isLow = (count: number): boolean => count <= most - most / 10;
  const below = counts.findLastIndex((count, i) => i < peak && isLow(count));
  const above = counts.findIndex((count, i) => i > peak && isLow(count));
  const mode = below < 0 || above < 0 ? peak : (below + above) / 2;
  const variance = sum(PERCENTS, (i) => (i - mode) ** 2 * counts[i]!) / (all - 1);
  const expected = (i: number): number =>
    (all * Math.exp(-((i - mode) ** 2) / (2 * variance))) / Math.sqrt(2 * Math.PI * variance);
  return (100 * sum(PERCENTS, (i) => Math.abs(expected(i) - counts[i]!))) / all;
}

/**
 * FastQC spreads a read over every percentage that lies within half a base of its count of G and C.
 * A key of `noted` holds the least and the greatest of those and the read's length, as digits of base 101.
 */
export function gcByRead(noted: Counts): FastqcModule {
  const counts = PERCENTS.map(() => 0);
  for (const [key, reads] of inOrder(noted)) {
    const [least, most, length] = [key % 101, Math.floor(key / 101) % 101, Math.floor(key / 101 ** 2)];
    for (let percent = least; percent <= most; percent++) counts[percent]! += reads / claimsOn(percent, length);
  }
  return {
    name: 'Per sequence GC content',
    key: 'gcByRead',
    title: 'GC content of each read',
    columns: ['GC Content', 'Count'],
    rows: counts.map((count, percent) => [percent, count]),
    plot: { as: 'lines', x: '% G and C', y: 'Reads' },
    verdict: verdictOf(departureFromNormal(counts), 15, 30),
    concern: 'The GC content of the reads is far from one bell curve, as it is in a mixed or a targeted sample.',
  };
}

export function lengthDistribution(lengths: Counts): FastqcModule {
  const [from, to] = [Math.max(0, (quantile(lengths, 0) || 0) - 1), largest(lengths) + 1];
  const width = roundWidth((one) => Math.floor((to - from) / one) <= MOST_LENGTH_GROUPS);
  const start = from - (from % width);
  const counts = Array.from({ length: Math.floor((to - start) / width) + 1 }, () => 0);
  for (const [length, reads] of lengths) counts[Math.floor((length - start) / width)]! += reads;
  const rows = counts.map((count, i) => {
    const first = start + i * width;
    return [width === 1 ? `${first}` : `${first}-${Math.min(to, first + width - 1)}`, count];
  });
  return {
    name: 'Sequence Length Distribution',
    key: 'lengths',
    title: 'Read lengths',
    columns: ['Length', 'Count'],
    rows: rows.filter(([, count], i) => count || (i > 0 && i < rows.length - 1)),
    plot: { as: 'lines', x: 'Length', y: 'Reads' },
    verdict: lengths.has(0) ? 'fail' : lengths.size > 1 ? 'warn' : 'pass',
    // Trimmed and long reads differ in length, and nothing is wrong with that.
    concern: lengths.has(0) && 'Some reads have no bases.',
  };
}
