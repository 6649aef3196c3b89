// The spelling of k-mer counts, which are written but never read. A record is a tally: see
// assembly/kmers/tally.ts. The header is a `Counting` as JSON.
import * as layouts from '#layouts';

export const TALLY_SIZE = layouts.Tally.size;

export interface Counting {
  k: number;
  canonical: boolean;
  minCount: number;
  /** Whether a tally is a count and the number of k-mers that have it. */
  histogram: boolean;
}

export function parseCounting(header: Buffer): Counting {
  return JSON.parse(header.toString()) as Counting;
}

/** How many letters a tally's key stands for, or 0 if it is a number. */
export function lettersPerKey(header: Buffer): number {
  const { k, histogram } = parseCounting(header);
  return histogram ? 0 : k;
}
