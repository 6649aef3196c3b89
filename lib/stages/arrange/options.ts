import * as v from 'valibot';
import { location, oneOf, type OptionTable, trueOrFalse, type Values, wholeNumber } from '../../base/options.js';
import { ORDERS } from '../../kinds/kind.js';

export const arrangingOptions = {
  sort: {
    flags: '--sort',
    description: 'sort the records',
    onlyFor: 'an output of records',
    schema: v.optional(trueOrFalse),
  },
  sortBy: {
    flags: '--sort-by <order>',
    description: 'position (default), or of alignments name; implies --sort',
    onlyFor: 'an output of records',
    schema: v.optional(oneOf(ORDERS)),
  },
  markDuplicates: {
    flags: '--mark-duplicates',
    description: 'of alignments: flag duplicates as Picard does; implies --sort',
    onlyFor: 'an output of records',
    schema: v.optional(trueOrFalse),
  },
  duplicateMetrics: {
    flags: '--duplicate-metrics <file>',
    description: "write Picard's table of duplication; implies --mark-duplicates",
    file: { use: 'written' },
    onlyFor: 'an output of records',
    schema: v.optional(location),
  },
  opticalDistance: {
    flags: '--optical-distance <pixels>',
    description:
      'how near two clusters lie to count as optical duplicates: 100 (default), or 2500 on a patterned flow cell',
    onlyFor: '--duplicate-metrics',
    takes: 'number',
    schema: v.optional(wholeNumber(0)),
  },
} satisfies OptionTable;

export type Arrangement = Values<typeof arrangingOptions>;

export function asksForMarks({ markDuplicates, duplicateMetrics }: Arrangement): boolean {
  return Boolean(markDuplicates || duplicateMetrics);
}

export function asksForOrder(options: Arrangement): boolean {
  return Boolean(options.sort || options.sortBy) || asksForMarks(options);
}
