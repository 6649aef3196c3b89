import * as v from 'valibot';
import { location, oneOf, type OptionTable, trueOrFalse, wholeNumber } from '../../base/options.js';
import { writeOptions } from '../../formats/options.js';
import { fileOutput } from '../../stages/write/options.js';

const flag = v.optional(trueOrFalse, false);

export const kmersOptions = {
  k: { flags: '-k <length>', description: 'from 1 to 32', takes: 'number', schema: wholeNumber(1, 32) },
  output: {
    ...fileOutput,
    schema: v.optional(location, '-'),
  },
  format: {
    flags: '--format <name>',
    description: "tsv, csv or parquet; by default the output's extension, or else tsv",
    schema: v.optional(oneOf(['tsv', 'csv', 'parquet'])),
  },
  compression: writeOptions.compression,
  level: writeOptions.level,
  forwardOnly: { flags: '--forward-only', description: 'count a k-mer and its reverse complement apart', schema: flag },
  minCount: {
    flags: '--min-count <n>',
    description: 'leave out rarer k-mers',
    takes: 'number',
    schema: v.optional(wholeNumber(1), 1),
  },
  histogram: { flags: '--histogram', description: 'write how many k-mers have each count instead', schema: flag },
} satisfies OptionTable;
