import type { OptionTable } from '../base/options.js';
import * as boundaries from './boundaries/options.js';
import { freqOptions } from './freq/options.js';
import { kmersOptions } from './kmers/options.js';
import type { Operation, Step } from '../stages/rounds.js';
import { convertOptions, type JobWith } from './options.js';
import { pipeOptions } from './pipe/options.js';
import { runOptions } from './run/options.js';
import { schemaOptions } from './schema/options.js';

export interface OperationEntry<Table extends OptionTable = OptionTable, Result = unknown> {
  description: string;
  /** What follows the command's name. */
  example: string;
  options: Table;
  /** Set where regions and filters do not apply. */
  wholeFile?: boolean;
  load(): Promise<Operation<JobWith<Table>, Result>>;
}

function entry<Table extends OptionTable, Result>(value: OperationEntry<Table, Result>): OperationEntry<Table, Result> {
  return value;
}

/** Each is an `operation` of the job document and a command. */
export const operations = {
  count: entry({
    description: 'print the number of records',
    example: 'reads.bam',
    options: {},
    load: async () => (await import('./count.js')).count,
  }),
  stats: entry({
    description: 'print statistics of the records',
    example: 'reads.bam',
    options: {},
    load: async () => (await import('./stats.js')).stats,
  }),
  convert: entry({
    description: 'write the records in another format',
    example: 'reads.bam -o reads.parquet',
    options: convertOptions,
    load: async () => (await import('./convert.js')).convert,
  }),
  freq: entry({
    description: 'write allele frequencies as CSV',
    example: 'cohort.vcf.gz -r chr6:40,002,000-40,003,000',
    options: freqOptions,
    load: async () => (await import('./freq/freq.js')).freq,
  }),
  schema: entry({
    description: "print a Parquet table's columns, or those that a conversion would have",
    example: 's3://lake/variants/cohort.parquet --athena',
    options: schemaOptions,
    load: async () => (await import('./schema/schema.js')).schema,
  }),
  kmers: entry({
    description: 'count k-mers exactly',
    example: 'reads.fq.gz -k 21 -o counts.parquet',
    options: kmersOptions,
    load: async () => (await import('./kmers/kmers.js')).kmers,
  }),
  pipe: entry({
    description: 'run a command on each split, and merge what it prints',
    example: "r1.fq.gz --mate r2.fq.gz --file ref.fa -o out.bam \\\n    -- minimap2 -ax sr '$0' -",
    options: pipeOptions,
    load: async () => (await import('./pipe/pipe.js')).pipe,
  }),
  run: entry({
    description: 'run your own module over the records, or a job document',
    example: '--module gc.ts genome.fa\n  seqshard run job.json',
    options: runOptions,
    load: async () => (await import('./run/run.js')).run,
  }),
  splits: entry({
    description: 'print where each split starts and ends',
    example: 'reads.bam --split-size 64M',
    options: boundaries.splitsOptions,
    wholeFile: true,
    load: async () => (await import('./boundaries/splits.js')).splits,
  }),
  'bam-check': entry({
    description: 'test a checker at every uncompressed position',
    example: 'reads.bam --checker seqdoop',
    options: boundaries.checkOptions,
    wholeFile: true,
    load: async () => (await import('./boundaries/check.js')).check,
  }),
  'bam-full-check': entry({
    description: 'count the failures of each check, and list the near misses',
    example: 'reads.bam',
    options: boundaries.fullCheckOptions,
    wholeFile: true,
    load: async () => (await import('./boundaries/full-check.js')).fullCheck,
  }),
  'bam-compare-splits': entry({
    description: 'compare where two checkers start the splits of BAMs, or of a list of BAMs',
    example: 'bams.txt --checker eager,seqdoop --split-size 2M',
    options: boundaries.compareSplitsOptions,
    wholeFile: true,
    load: async () => (await import('./boundaries/compare-splits.js')).compareSplits,
  }),
  'bam-index-blocks': entry({
    description: 'list the BGZF blocks',
    example: 'reads.bam -o reads.bam.blocks',
    options: boundaries.indexOptions,
    wholeFile: true,
    load: async () => (await import('./boundaries/indexes.js')).indexBlocks,
  }),
  'bam-index-records': entry({
    description: 'list where the records start',
    example: 'reads.bam -o reads.bam.records',
    options: boundaries.indexOptions,
    wholeFile: true,
    load: async () => (await import('./boundaries/indexes.js')).indexRecords,
  }),
  'bam-rewrite': entry({
    description: 'refill the blocks regardless of record borders',
    example: 'reads.bam --records 100-1000 -o slice.bam',
    options: boundaries.rewriteOptions,
    wholeFile: true,
    load: async () => (await import('./boundaries/rewrite.js')).rewrite,
  }),
};

/** What map can run, by each step's name. */
export const steps: Record<string, () => Promise<Step<never, never, unknown>>> = {
  boundaries: async () => (await import('../stages/read/scan.js')).boundariesStep,
  outline: async () => (await import('../stages/read/contexts.js')).outlineStep,
  'number-reads': async () => (await import('../stages/read/pairs/survey.js')).numberStep,
  count: async () => (await import('./count.js')).countStep,
  stats: async () => (await import('./stats.js')).statsStep,
  write: async () => (await import('./convert.js')).writeStep,
  'gzip-blocks': async () => (await import('../stages/read/gzip-survey.js')).blocksStep,
  'gzip-boundaries': async () => (await import('../stages/read/gzip-survey.js')).blockBoundariesStep,
  'gzip-histories': async () => (await import('../stages/read/gzip-survey.js')).historiesStep,
  freq: async () => (await import('./freq/freq.js')).freqStep,
  'freq-of-sites': async () => (await import('./freq/freq.js')).freqOfSitesStep,
  partition: async () => (await import('../stages/dataset/partition.js')).partitionStep,
  'write-mates': async () => (await import('../stages/write/files.js')).writeMatesStep,
  map: async () => (await import('../stages/module/map.js')).mapStep,
  join: async () => (await import('../stages/write/join.js')).joinStep,
  'bam-check': async () => (await import('./boundaries/check.js')).checkStep,
  'bam-full-check': async () => (await import('./boundaries/full-check.js')).fullCheckStep,
  'bam-choose': async () => (await import('./boundaries/choices.js')).chooseStep,
  'bam-blocks': async () => (await import('./boundaries/indexes.js')).blocksStep,
  'bam-records': async () => (await import('./boundaries/indexes.js')).recordsStep,
  'bam-rewrite': async () => (await import('./boundaries/rewrite.js')).rewriteStep,
  'pipe-records': async () => (await import('../stages/tool/feed.js')).pipeRecordsStep,
  'pipe-header': async () => (await import('../stages/tool/feed.js')).pipeHeaderStep,
  'pipe-survey': async () => (await import('../stages/regions/survey.js')).surveyStep,
  'pipe-spill': async () => (await import('../stages/shuffle/sort.js')).spillStep,
  'pipe-region': async () => (await import('../stages/regions/by-region.js')).pipeRegionStep,
  'pipe-encode': async () => (await import('../stages/write/text.js')).encodeStep,
  'pipe-compress': async () => (await import('../stages/write/text.js')).compressStep,
  'merge-runs': async () => (await import('./kmers/buckets.js')).mergeRunsStep,
  'spill-kmers': async () => (await import('./kmers/spill.js')).spillKmersStep,
  'count-kmers': async () => (await import('./kmers/tally.js')).countKmersStep,
  'bin-kmers': async () => (await import('./kmers/tally.js')).binKmersStep,
  'write-histogram': async () => (await import('./kmers/tally.js')).writeHistogramStep,
};
