import * as v from 'valibot';
import { outputFormats } from '../formats/index.js';
import { readOptions, writeOptions } from '../formats/options.js';
import { selectionOptions } from '../stages/read/selection-options.js';
import { location, oneOf, type OptionTable, size, trueOrFalse, type Values, wholeNumber } from '../base/options.js';
import type { Dataset } from '../stages/dataset/manifest.js';

const NOT_DOLLARS = 'must be a number of dollars, such as 0.50';

/** What every operation takes. */
export const commonOptions = {
  ...selectionOptions,
  splitSize: {
    flags: '--split-size <size>',
    description: 'such as 64M or 230k; by default it follows the input and the engine',
    schema: v.optional(size),
  },
  workers: {
    flags: '-j, --workers <n>',
    description: 'threads (default: one per core), or concurrent Lambdas',
    takes: 'number',
    schema: v.optional(wholeNumber(1, 10_000)),
  },
  taskTime: {
    flags: '--task-time <seconds>',
    description: 'a task hands on the rest of its split after this long',
    takes: 'number',
    schema: v.optional(v.pipe(v.number('must be a number of seconds'), v.minValue(0, 'must not be negative'))),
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
    schema: v.optional(trueOrFalse),
  },
  requestPayer: {
    flags: '--request-payer',
    description: 'agree to pay for the requests to a Requester Pays bucket on S3',
    schema: v.optional(trueOrFalse),
  },
  gzipIndex: {
    flags: '--gzip-index <file>',
    description: 'save where plain gzip can be split, or reuse that if it matches the input',
    schema: v.optional(location),
  },
  ...readOptions,
} satisfies OptionTable;

export const convertOptions = {
  output: {
    flags: '-o, --output <file>',
    description: 'a path, an s3:// URL, DIR/ for a dataset, or - for stdout',
    schema: location,
  },
  mateOutput: {
    flags: '--mate-output <file>',
    description: 'of pairs: write the second reads here, instead of interleaving them',
    schema: v.optional(location),
  },
  format: {
    flags: '--format <name>',
    description: `${Object.keys(outputFormats).join(', ')}; by default the output's extension`,
    schema: v.optional(oneOf(Object.keys(outputFormats))),
  },
  partitionBy: {
    flags: '--partition-by <key>',
    description: 'of a dataset: contig gives each contig a folder',
    schema: v.optional(oneOf(['contig'])),
  },
  ...writeOptions,
} satisfies OptionTable;

/** A valid job, as an operation with these options of its own sees it. */
export type JobWith<Table extends OptionTable = Record<never, never>> = {
  inputs: string[];
  /** Set by plan, where the inputs are the files of one dataset. */
  dataset?: Dataset;
} & Values<typeof commonOptions> &
  Values<Table>;
