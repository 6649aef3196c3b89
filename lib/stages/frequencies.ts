import { frequencyFinder, type FrequencyQuery } from '../kinds/variants/frequencies.js';
import type { BatchWork } from './records.js';

export interface FrequencyFigures {
  rows: number;
  /** Whether any row depends on the genotypes. */
  usesCalls: boolean;
}

/** Turns variants into the rows of their allele frequencies. */
export const frequenciesWork: BatchWork<FrequencyQuery, FrequencyFigures> = {
  async open({ header, arena, input, warn }, query) {
    const frequenciesOf = frequencyFinder(header, query, arena, (message, count) =>
      warn(`${input.object.url}: ${message}`, count),
    );
    const figures = { rows: 0, usesCalls: false };
    return {
      apply(variants) {
        const batch = frequenciesOf(variants);
        figures.rows += batch.count;
        figures.usesCalls ||= batch.usesCalls;
        return batch;
      },
      close: () => figures,
    };
  },
};
