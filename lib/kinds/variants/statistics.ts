import { sum } from '../../base/collections.js';
import { twoDecimals } from '../../base/numbers.js';
import { kernels } from '../../kernels/index.js';
import type { Statistics } from '../kind.js';
import { parseHeader } from './header.js';

/** In the order of the kernel's counters. */
const FIGURES = [
  'records',
  'noAlts',
  'snps',
  'mnps',
  'indels',
  'others',
  'multiallelicSites',
  'multiallelicSnpSites',
  'transitions',
  'transversions',
  'firstAltTransitions',
  'firstAltTransversions',
] as const;

type VariantFigures = Record<(typeof FIGURES)[number] | 'samples', number>;

const SUMMARY_NUMBERS: Partial<Record<keyof VariantFigures, string>> = {
  samples: 'samples',
  records: 'records',
  noAlts: 'no-ALTs',
  snps: 'SNPs',
  mnps: 'MNPs',
  indels: 'indels',
  others: 'others',
  multiallelicSites: 'multiallelic sites',
  multiallelicSnpSites: 'multiallelic SNP sites',
};

/** The SN and TSTV lines of `bcftools stats`, which divides in single precision. */
function textOf(figures: VariantFigures): string {
  const pair = (ts: number, tv: number): string => `${ts}\t${tv}\t${twoDecimals(Math.fround(tv && ts / tv))}`;
  const all = pair(figures.transitions, figures.transversions);
  const first = pair(figures.firstAltTransitions, figures.firstAltTransversions);
  return [
    '# SN\t[2]id\t[3]key\t[4]value',
    ...Object.entries(SUMMARY_NUMBERS).map(
      ([name, label]) => `SN\t0\tnumber of ${label}:\t${figures[name as keyof VariantFigures]}`,
    ),
    '# TSTV\t[2]id\t[3]ts\t[4]tv\t[5]ts/tv\t[6]ts (1st ALT)\t[7]tv (1st ALT)\t[8]ts/tv (1st ALT)',
    `TSTV\t0\t${all}\t${first}\n`,
  ].join('\n');
}

export function summaryOf(splits: number[][], header: Buffer): VariantFigures & { tsTv: number | null; text: string } {
  const sums = FIGURES.map((name, i) => [name, sum(splits, (counters) => counters[i]!)]);
  const figures = { samples: parseHeader(header).samples.length, ...Object.fromEntries(sums) } as VariantFigures;
  const tsTv = figures.transversions > 0 ? figures.transitions / figures.transversions : null;
  return { ...figures, tsTv, text: textOf(figures) };
}

export const variantStatistics: Statistics<number[]> = {
  needs: ['ref', 'alt'],

  tally(_header, arena) {
    const counters = arena.bytes().appendZeros(8 * FIGURES.length);
    return {
      write: ({ start, end }) => kernels.tallyVariants(start, end, counters.start),
      close: () => FIGURES.map((_, i) => counters.view().readDoubleLE(8 * i)),
    };
  },

  merge: summaryOf,
};
