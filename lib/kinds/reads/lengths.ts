import { addCount, sum } from '../../base/collections.js';

/** How many sequences have each length, as [length, count], shortest first. */
export type Histogram = [number, number][];

export function mergeHistograms(histograms: readonly Histogram[]): Histogram {
  const counts = new Map<number, number>();
  for (const histogram of histograms) {
    for (const [length, count] of histogram) addCount(counts, length, count);
  }
  return [...counts].sort(([a], [b]) => a - b);
}

/** The first length at which the weights add up to `least`. */
function lengthAt(histogram: Histogram, least: number, weigh: (length: number, count: number) => number): number {
  let weight = 0;
  return histogram.find(([length, count]) => (weight += weigh(length, count)) >= least)?.[0] ?? 0;
}

export interface LengthFigures {
  sequences: number;
  bases: number;
  minLength: number;
  meanLength: number;
  maxLength: number;
  /** Tukey's hinges around the median. */
  q1: number;
  q2: number;
  q3: number;
  n50: number;
}

export function lengthFigures(histogram: Histogram): LengthFigures {
  const sequences = sum(histogram, ([, count]) => count);
  const bases = sum(histogram, ([length, count]) => length * count);
  const ranked = (rank: number): number => lengthAt(histogram, rank, (_, count) => count);
  const atDepth = (depth: number): number => (ranked(Math.floor(depth)) + ranked(Math.ceil(depth))) / 2;
  const median = (sequences + 1) / 2;
  const hinge = (Math.floor(median) + 1) / 2;
  return {
    sequences,
    bases,
    minLength: histogram[0]?.[0] ?? 0,
    meanLength: sequences && bases / sequences,
    maxLength: histogram.at(-1)?.[0] ?? 0,
    q1: atDepth(hinge),
    q2: atDepth(median),
    q3: atDepth(sequences + 1 - hinge),
    n50: lengthAt(histogram.toReversed(), bases / 2, (length, count) => length * count),
  };
}
