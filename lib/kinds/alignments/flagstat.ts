import { sum } from '../../base/collections.js';
import { floatRatio, twoDecimals } from '../../base/numbers.js';
import { kernels } from '../../kernels/index.js';
import type { Statistics } from '../kind.js';
import {
  DUPLICATE,
  MATE_UNMAPPED,
  PAIRED,
  PROPER_PAIR,
  QC_FAILED,
  READ1,
  READ2,
  SECONDARY,
  SUPPLEMENTARY,
  UNMAPPED,
} from './flags.js';

// `countBamClasses` counts the reads of each class. A class is a read's flag and two further bits.
const MATE_ELSEWHERE = 0x1000;
const MAPQ_5 = 0x2000;
const CLASSES = 0x4000;

const NOT_PRIMARY = SECONDARY | SUPPLEMENTARY;
const NOT_BOTH_MAPPED = NOT_PRIMARY | UNMAPPED | MATE_UNMAPPED;

/** Counts the reads that have all bits of `set` and none of `clear`. `shareOf` names what its percentage is of. */
type Line = [name: string, label: string, set: number, clear: number, shareOf?: string];

const LINES: Line[] = [
  ['total', 'in total (QC-passed reads + QC-failed reads)', 0, 0],
  ['primary', 'primary', 0, NOT_PRIMARY],
  ['secondary', 'secondary', SECONDARY, 0],
  ['supplementary', 'supplementary', SUPPLEMENTARY, SECONDARY],
  ['duplicates', 'duplicates', DUPLICATE, 0],
  ['primaryDuplicates', 'primary duplicates', DUPLICATE, NOT_PRIMARY],
  ['mapped', 'mapped', 0, UNMAPPED, 'total'],
  ['primaryMapped', 'primary mapped', 0, NOT_PRIMARY | UNMAPPED, 'primary'],
  ['paired', 'paired in sequencing', PAIRED, NOT_PRIMARY],
  ['read1', 'read1', PAIRED | READ1, NOT_PRIMARY],
  ['read2', 'read2', PAIRED | READ2, NOT_PRIMARY],
  ['properlyPaired', 'properly paired', PAIRED | PROPER_PAIR, NOT_PRIMARY | UNMAPPED, 'paired'],
  ['bothMapped', 'with itself and mate mapped', PAIRED, NOT_BOTH_MAPPED],
  ['singletons', 'singletons', PAIRED | MATE_UNMAPPED, NOT_PRIMARY | UNMAPPED, 'paired'],
  ['mateOnOtherContig', 'with mate mapped to a different chr', PAIRED | MATE_ELSEWHERE, NOT_BOTH_MAPPED],
  [
    'mateOnOtherContigMapq5',
    'with mate mapped to a different chr (mapQ>=5)',
    PAIRED | MATE_ELSEWHERE | MAPQ_5,
    NOT_BOTH_MAPPED,
  ],
];

/** The count of each line, for the reads that passed quality control and then for those that failed. */
export type FlagFigures = [passed: number[], failed: number[]];

function figuresOf(counts: Float64Array): FlagFigures {
  const figures: FlagFigures = [LINES.map(() => 0), LINES.map(() => 0)];
  counts.forEach((count, bits) => {
    if (count === 0) return;
    LINES.forEach(([, , set, clear], line) => {
      if ((bits & (set | clear)) === set) figures[bits & QC_FAILED ? 1 : 0][line]! += count;
    });
  });
  return figures;
}

function percentage(count: number, total: number): string {
  return total === 0 ? 'N/A' : `${twoDecimals(floatRatio(count, total) * 100)}%`;
}

export const flagstat: Statistics<FlagFigures> = {
  needs: ['flag', 'mapq', 'rname', 'rnext'],
  tally(_header, arena) {
    const counts = arena.bytes().appendZeros(8 * CLASSES);
    return {
      write: ({ start, end }) => kernels.countBamClasses(start, end, counts.start),
      close: () => figuresOf(new Float64Array(kernels.memory.buffer, counts.start, CLASSES)),
    };
  },

  merge(figures) {
    const summed = (side: 0 | 1): Record<string, number> =>
      Object.fromEntries(LINES.map(([name], line) => [name, sum(figures, (split) => split[side][line]!)]));
    const [passed, failed] = [summed(0), summed(1)];
    const lines = LINES.map(([name, label, , , shareOf]) => {
      const shares = shareOf && [passed, failed].map((side) => percentage(side[name]!, side[shareOf]!));
      return `${passed[name]} + ${failed[name]} ${label}${shares ? ` (${shares.join(' : ')})` : ''}\n`;
    });
    return { text: lines.join(''), passed, failed };
  },
};
