import * as v from 'valibot';
import {
  entriesOf,
  location,
  oneOf,
  type OptionTable,
  size,
  trueOrFalse,
  type Values,
  valuesOf,
  wholeNumber,
} from '../base/options.js';
import { MIB } from '../base/sizes.js';
import { COMPRESSIONS } from '../codecs/page-compression.js';
import { pairOptions } from './pair-options.js';

export const TAG = /^[A-Za-z][A-Za-z0-9](:([AifZH]|B:[cCsSiIf]))?$/;

export const LAYOUTS = ['nested', 'wide', 'long'] as const;
export type Layout = (typeof LAYOUTS)[number];

function names(what: string): v.GenericSchema<string[]> {
  return v.pipe(v.array(v.string(), 'must be a list of names'), v.nonEmpty(`must name ${what}`));
}

export const readOptions = {
  ...pairOptions,
  reference: {
    flags: '-T, --reference <file>',
    description: 'of CRAM, read or written: the FASTA of its contigs, plain or BGZF',
    file: { use: 'read' },
    onlyFor: 'CRAM',
    schema: v.optional(location),
  },
  md: {
    flags: '--no-md',
    description: 'of CRAM: do not rebuild the MD and NM tags, which is faster',
    onlyFor: 'CRAM',
    schema: v.optional(trueOrFalse),
  },
  samples: {
    flags: '--samples <list>',
    description: 'of variants: only these samples, in this order; ^A,B leaves them out',
    takes: 'list',
    schema: v.optional(names('a sample')),
  },
  samplesFile: {
    flags: '--samples-file <file>',
    description: 'the same from a file, a name to a line; ^FILE leaves them out',
    file: { use: 'read', mark: '^' },
    schema: v.optional(location),
  },
  headerFrom: {
    flags: '--header-from <file>',
    description: 'of Parquet that another program wrote: the file or table whose header it had',
    file: { use: 'read' },
    onlyFor: 'Parquet that another program wrote',
    schema: v.optional(location),
  },
  chunkLength: {
    flags: '--chunk-length <bases>',
    description: 'a longer FASTA sequence is read, and stored in Parquet, in chunks of this length',
    onlyFor: 'FASTA',
    takes: 'number',
    schema: v.optional(wholeNumber(1, 100_000_000), 1_000_000),
  },
  lookAhead: {
    flags: '--look-ahead <size>',
    description: "the first read past a split's end; never a limit",
    schema: v.optional(size, '64k'),
  },
  maxRecordSize: {
    flags: '--max-record-size <size>',
    description: 'refuse a longer record or header',
    schema: v.optional(v.pipe(size, v.maxValue(600 * MIB, 'must be at most 600M')), '256M'),
  },
  bgzfBlocksToCheck: {
    flags: '--bgzf-blocks-to-check <n>',
    description: 'BGZF headers that must chain before a guess is taken',
    onlyFor: 'BGZF',
    takes: 'number',
    schema: v.optional(wholeNumber(1, 1000), 5),
  },
  readsToCheck: {
    flags: '--reads-to-check <n>',
    description: 'BAM records that must chain before a guess is taken',
    onlyFor: 'BAM',
    takes: 'number',
    schema: v.optional(wholeNumber(1, 1_000_000), 10),
  },
  maxReadSize: {
    flags: '--max-read-size <size>',
    description: "how far to search for a split's first BAM record before the seam check takes over",
    onlyFor: 'BAM',
    schema: v.optional(size, '100M'),
  },
} satisfies OptionTable;

export const writeOptions = {
  writeIndex: {
    flags: '--write-index',
    description: 'write a .bai, .tbi or .crai beside a sorted output; a .csi for BCF or long contigs',
    schema: v.optional(trueOrFalse),
  },
  compression: {
    flags: '--compression <codec>',
    description: 'of Parquet: zstd (default), snappy, gzip or none; of text: gzip or none',
    schema: v.optional(oneOf(COMPRESSIONS)),
  },
  level: {
    flags: '--level <n>',
    description: 'of BGZF and gzip: from 1 (fastest) to 9 (smallest), or 0 to store; 6 by default, and 4 in Parquet',
    onlyFor: 'outputs that are compressed as BGZF or gzip',
    takes: 'number',
    schema: v.optional(wholeNumber(0, 9)),
  },
  verify: {
    flags: '--verify',
    description: 'read the output back, and publish it only if it has the records; the summary gets their digest',
    onlyFor: 'an output of records',
    schema: v.optional(trueOrFalse),
  },
  noReference: {
    flags: '--no-reference',
    description: 'write CRAM that holds all its bases, and is larger',
    onlyFor: 'an output in CRAM',
    schema: v.optional(trueOrFalse),
  },
  layout: {
    flags: '--layout <name>',
    description:
      'of variants: nested (default; a list for each key), wide (a struct for each sample) or long (a row for each)',
    onlyFor: 'variants that are written as Parquet, CSV or TSV',
    schema: v.optional(oneOf(LAYOUTS)),
  },
  columns: {
    flags: '--columns <list>',
    description: 'of Parquet, CSV and TSV: only these, in this order, such as chrom,pos,info.AF',
    onlyFor: 'Parquet, CSV and TSV',
    takes: 'list',
    schema: v.optional(names('a column')),
  },
  splitInfo: {
    flags: '--split-info <keys>',
    description: 'of variants: make these annotations, such as CSQ,ANN, lists of structs',
    onlyFor: 'variants that are written as Parquet, CSV or TSV',
    takes: 'list',
    schema: v.optional(names('an INFO key')),
  },
  strict: {
    flags: '--strict',
    description: 'of variants: fail on a value that is undeclared or defies its type, instead of keeping its text',
    onlyFor: 'variants that are written as Parquet, CSV, TSV or JSON Lines',
    schema: v.optional(trueOrFalse),
  },
  tags: {
    flags: '--tags <list>',
    description:
      'of alignments: the tags that get a column in a table, or follow the name in FASTQ and FASTA, such as NM,XA:Z',
    onlyFor: 'alignments that are written as Parquet, CSV, TSV, FASTQ or FASTA',
    takes: 'list',
    schema: v.optional(v.array(v.pipe(v.string(), v.regex(TAG, 'must name tags as NM, XS:i or ML:B:C do')))),
  },
} satisfies OptionTable;

export type ReadOptions = Values<typeof readOptions> & {
  /** Set by an operation: how many bases each chunk of a sequence shares with the next. */
  overlap?: number;
  /** Set by an operation: batches are `Outlined` with what the format's `Indexer` needs. */
  indexing?: boolean;
  /**
   * Set by an operation: the columns of the kind's table that it looks at, such as `flag` or `info.AF`.
   * A reader may leave the others missing. If there are none, its batches may hold nothing but a count.
   */
  needs?: readonly string[];
};
export type WriteOptions = Values<typeof writeOptions> & Partial<Pick<ReadOptions, 'maxRecordSize' | 'reference'>>;

/** A writer also goes by some options of the job's reading. */
export function writeOptionsOf(job: WriteOptions): WriteOptions {
  return { ...valuesOf(writeOptions, job), maxRecordSize: job.maxRecordSize, reference: job.reference };
}

let defaults: ReadOptions | undefined;
export function defaultReadOptions(): ReadOptions {
  return (defaults ??= v.parse(v.object(entriesOf(readOptions)), {}));
}
