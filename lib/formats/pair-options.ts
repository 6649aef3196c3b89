import * as v from 'valibot';
import { location, type OptionTable, trueOrFalse } from '../base/options.js';

const isSet = v.optional(trueOrFalse);

export const pairOptions = {
  mate: {
    flags: '--mate <file>',
    description: 'the second file of a pair',
    file: { use: 'read' },
    schema: v.optional(location),
  },
  interleaved: { flags: '--interleaved', description: "each read's mate follows it in the same file", schema: isSet },
  checkNames: {
    flags: '--no-check-names',
    description: 'pair reads whose names differ',
    onlyFor: '--mate and --interleaved',
    schema: isSet,
  },
} satisfies OptionTable;
