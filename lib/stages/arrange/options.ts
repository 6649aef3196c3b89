import * as v from 'valibot';
import { oneOf, type OptionTable, trueOrFalse, type Values } from '../../base/options.js';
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
} satisfies OptionTable;

export type Arrangement = Values<typeof arrangingOptions>;

export function asksForOrder({ sort, sortBy }: Arrangement): boolean {
  return Boolean(sort || sortBy);
}
