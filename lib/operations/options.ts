import * as v from 'valibot';
import { location, oneOf, type OptionTable, trueOrFalse, type Values, wholeNumber } from '../base/options.js';
import { writeOptions } from '../formats/options.js';
import { coverageOptions } from '../stages/coverage/options.js';
import { type ReadingJob, readingOptions } from '../stages/read/options.js';
import { fileOutput } from '../stages/write/options.js';

const NOT_DOLLARS = 'must be a number of dollars, such as 0.50';

/** What every operation takes. */
export const commonOptions = {
  ...readingOptions,
  workers: {
    flags: '-j, --workers <n>',
    description: 'threads (default: one per core), or concurrent Lambdas',
    takes: 'number',
    schema: v.optional(wholeNumber(1, 10_000)),
  },
  maxCost: {
    flags: '--max-cost <dollars>',
    description: 'refuse the job if it would cost more on Lambda, as --dry-run estimates it',
    takes: 'number',
    schema: v.optional(v.pipe(v.number(NOT_DOLLARS), v.finite(NOT_DOLLARS), v.minValue(0, NOT_DOLLARS))),
  },
  signRequest: {
    flags: '--no-sign-request',
    description: 'read public s3:// and gs:// inputs without credentials',
    onlyFor: 's3:// and gs:// inputs',
    schema: v.optional(trueOrFalse),
  },
  requestPayer: {
    flags: '--request-payer',
    description: 'agree to pay for the requests to a Requester Pays bucket on S3',
    onlyFor: 's3:// URLs',
    schema: v.optional(trueOrFalse),
  },
} satisfies OptionTable;

/** A valid job, as an operation with these options of its own sees it. */
export type JobWith<Table extends OptionTable = Record<never, never>> = ReadingJob &
  Values<typeof commonOptions> &
  Values<Table>;

export const countOptions = {
  digest: {
    flags: '--digest',
    description: 'also print a digest of the records, which is the same in any format',
    schema: v.optional(trueOrFalse),
  },
} satisfies OptionTable;

export const statsOptions = {
  output: { ...fileOutput, schema: v.optional(location) },
  reads: {
    flags: '--reads',
    description: 'of alignments: the lengths and qualities of their reads, in place of their flags',
    onlyFor: 'alignments',
    schema: v.optional(trueOrFalse),
  },
} satisfies OptionTable;

export const depthOptions = {
  output: {
    ...fileOutput,
    description: 'BED, also as .bed.gz; .parquet, .tsv or .csv; or - for stdout',
    schema: v.optional(location, '-'),
  },
  format: {
    flags: '--format <name>',
    description: "bed, tsv, csv or parquet; by default the output's extension, or else bed",
    schema: v.optional(oneOf(['bed', 'tsv', 'csv', 'parquet'])),
  },
  ...coverageOptions,
  writeIndex: writeOptions.writeIndex,
  compression: writeOptions.compression,
  // As in mosdepth. A higher level takes longer than all the rest.
  level: {
    ...writeOptions.level,
    description: 'of BGZF: from 1 (fastest) to 9 (smallest)',
    schema: v.optional(writeOptions.level.schema, 1),
  },
} satisfies OptionTable;
