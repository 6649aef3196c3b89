// What `freq` is asked, and the columns that it answers with.
import type { Field } from '../../parquet/schema.js';

export const FIGURES = ['call-rate', 'genotypes', 'hwe'] as const;

export interface FrequencyQuery {
  source: 'info' | 'genotypes';
  /** The first and the last POS. */
  from?: number;
  to?: number;
  hasGroups?: boolean;
  figures?: (typeof FIGURES)[number][];
  /** Text keeps whatever INFO has for AC and AN, and a table's column takes only whole numbers. */
  hasWholeCounts: boolean;
  /** Set where the further ALT alleles of a line only stand for those of other lines. */
  onlyFirstAlt?: boolean;
}

/** In the order of assembly/variants/frequency-rows.ts. */
export function frequencyFields({ hasGroups, figures = [], hasWholeCounts }: FrequencyQuery): Field[] {
  const ofType = (type: Field['type'], isWanted: unknown, ...names: string[]): Field[] =>
    isWanted ? names.map((name) => ({ name, type })) : [];
  const count = hasWholeCounts ? 'int64' : 'double';
  return [
    { name: 'chrom', type: 'text' },
    { name: 'pos', type: 'int64' },
    ...ofType('text', true, 'ref', 'alt'),
    ...ofType('text', hasGroups, 'population'),
    { name: 'af', type: 'double' },
    ...ofType(count, true, 'ac', 'an'),
    ...ofType('double', figures.includes('call-rate'), 'call_rate'),
    ...ofType(count, figures.includes('genotypes'), 'hom_ref', 'het', 'hom_alt'),
    ...ofType('double', figures.includes('hwe'), 'hwe', 'exc_het'),
  ];
}
