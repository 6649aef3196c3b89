import { frequencyFinder } from '../kinds/variants/frequencies.js';
import type { FrequencyQuery } from '../kinds/variants/frequency-fields.js';
import type { Groups } from '../kinds/variants/groups.js';
import type { Piece } from '../storage/pieces.js';
import type { BatchWork } from './records.js';
import { readJson } from './work-files.js';

export interface FrequencyFigures {
  /** Whether any row depends on the genotypes. */
  usesCalls: boolean;
}

/** Turns variants into the rows of their allele frequencies. */
export const frequenciesWork: BatchWork<FrequencyQuery & { groups?: Piece }, FrequencyFigures> = {
  async open({ header, arena, input, warn, cached }, query) {
    const groups = query.groups && (await cached(query.groups.url, () => readJson<Groups>(query.groups!)));
    const frequenciesOf = frequencyFinder(header, query, groups, arena, (message, count) =>
      warn(`${input.object.url}: ${message}`, count),
    );
    const figures = { usesCalls: false };
    return {
      apply(variants) {
        const batch = frequenciesOf(variants);
        figures.usesCalls ||= batch.usesCalls;
        return batch;
      },
      close: () => figures,
    };
  },
};
