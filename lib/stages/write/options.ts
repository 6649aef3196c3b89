import * as v from 'valibot';
import { location, oneOf, type OptionTable, type Values, without } from '../../base/options.js';
import { WRITTEN_FORMATS } from '../../formats/index.js';
import { writeOptions } from '../../formats/options.js';
import { arrangingOptions } from '../arrange/options.js';
import { besideOptions } from '../quality/options.js';

/** What every operation takes that writes records. */
export const writingOptions = {
  output: {
    flags: '-o, --output <file>',
    description: 'a path, an s3:// URL, DIR/ for a dataset, or - for stdout',
    file: { use: 'written', mayBeFolder: true },
    schema: location,
  },
  mateOutput: {
    flags: '--mate-output <file>',
    description: 'of pairs or alignments: write the second reads here, and the first ones to the output',
    file: { use: 'written' },
    schema: v.optional(location),
  },
  format: {
    flags: '--format <name>',
    description: `${WRITTEN_FORMATS.join(', ')}; by default the output's extension`,
    onlyFor: 'an output of records',
    schema: v.optional(oneOf(WRITTEN_FORMATS)),
  },
  partitionBy: {
    flags: '--partition-by <key>',
    description: 'of a dataset: contig (or chrom) gives each contig a folder',
    schema: v.optional(oneOf(['contig', 'chrom'])),
  },
  ...arrangingOptions,
  ...writeOptions,
  ...besideOptions,
} satisfies OptionTable;

export const sortOptions = without(writingOptions, 'sort', 'mateOutput');

export const viewOptions = {
  ...writingOptions,
  output: { ...writingOptions.output, schema: v.optional(location, '-') },
} satisfies OptionTable;

export type WritingJob = Values<typeof writingOptions>;

/** For an operation whose output is one file. */
export const fileOutput = {
  flags: '-o, --output <file>',
  description: 'a path, an s3:// URL, or - for stdout',
  file: { use: 'written' },
} as const;
