import * as v from 'valibot';
import { location, type OptionTable, trueOrFalse, wholeNumber } from '../../base/options.js';

export const coverageOptions = {
  window: {
    flags: '--window <bases>',
    description: 'the mean depth of each window of this size',
    onlyFor: 'sorted alignments',
    takes: 'number',
    schema: v.optional(wholeNumber(1, 2 ** 31 - 1)),
  },
  targets: {
    flags: '--targets <file>',
    description: 'the depth within the regions of a BED file',
    file: { use: 'read' },
    onlyFor: 'the depth of sorted alignments',
    schema: v.optional(location),
  },
  overlapsOnce: {
    flags: '--overlaps-once',
    description: 'count a base once where the reads of a pair overlap, as mosdepth does',
    onlyFor: 'sorted alignments',
    schema: v.optional(trueOrFalse),
  },
} satisfies OptionTable;
