// The libraries of a header, and the counting of their reads.
import * as layouts from '#layouts';
import { memoize } from '../../base/memo.js';
import type { Bytes } from '../../kernels/arena.js';
import { headerLines } from '../../kinds/alignments/header-text.js';
import { parseHeader } from '../../kinds/alignments/header.js';

const UNKNOWN_LIBRARY = 'Unknown Library';

export interface Libraries {
  /** By their numbers. The first is that of reads which have none. One character stands for one byte. */
  names: string[];
  groups: { id: string; library: number }[];
}

export const librariesOf = memoize((header: Buffer): Libraries => {
  const numbers = new Map([[UNKNOWN_LIBRARY, 0]]);
  const groups = headerLines(parseHeader(header).text, 'RG').map(({ ID = '', LB = UNKNOWN_LIBRARY }) => {
    if (!numbers.has(LB)) numbers.set(LB, numbers.size);
    return { id: ID, library: numbers.get(LB)! };
  });
  return { names: [...numbers.keys()], groups };
});

const { size: COUNTS_SIZE, at: FIELD } = layouts.LibraryCounts;

export type Figure = keyof typeof FIELD | 'opticalPairs';
export type Count = [library: number, figure: Figure, count: number];

/** Gives the kernels a `LibraryCounts` for each library. */
export function zeroCounts(counts: Bytes, { names }: Libraries): Bytes {
  return counts.appendZeros(COUNTS_SIZE * names.length);
}

/** Those that are not 0. */
export function listCounts(counts: Bytes): Count[] {
  const bytes = counts.view();
  return Array.from({ length: bytes.length / COUNTS_SIZE }, (_, library) =>
    Object.entries(FIELD).map(([figure, at]): Count => [
      library,
      figure as Figure,
      bytes.readDoubleLE(library * COUNTS_SIZE + at),
    ]),
  )
    .flat()
    .filter(([, , count]) => count > 0);
}
