import type { OptionTable } from '../base/options.js';
import { qcOptions } from '../stages/quality/options.js';
import type { Cutting } from '../stages/read/splits.js';
import type { Effort, StepTable } from '../stages/rounds.js';
import { appendOptions } from '../stages/table/options.js';
import { sortOptions, viewOptions, writingOptions } from '../stages/write/options.js';
import * as boundaries from './boundaries/options.js';
import { freqOptions } from './freq/options.js';
import { indexingOptions } from './indexing/options.js';
import { kmersOptions } from './kmers/options.js';
import type { Operation } from './operation.js';
import { countOptions, depthOptions, type JobWith, statsOptions } from './options.js';
import { pipeOptions } from './pipe/options.js';
import { runOptions } from './run/options.js';
import { schemaOptions } from './schema/options.js';
import { splitOptions } from './split/options.js';
import { compactOptions, expireOptions, removeOptions } from './table/options.js';

export interface OperationEntry<Table extends OptionTable = OptionTable, Result = unknown> {
  description: string;
  /** What follows the command's name. */
  example: string;
  options: Table;
  /** Set where regions and filters do not apply. */
  wholeFile?: boolean;
  /** Set where its command takes regions after its inputs. */
  takesRegions?: boolean;
  /** What the cost model prices it as. */
  effort: Effort;
  /** Set where its splits do not follow the engine. */
  cutting?: Cutting;
  /** Whether its result is only figures and names, and so may be shown in events and logs. Others may hold records. */
  resultIsFigures: boolean;
  /** Set where its output is records, which the next step of a chain reads. */
  writesRecords?: boolean;
  /** Set where it records which objects its records come of. A chain then tells it, in `madeFrom`. */
  namesOrigins?: boolean;
  /** Set where its tasks write to the Iceberg table that its `table`, or else its input, names. */
  changesTable?: boolean;
  /** Set where it runs code that is deployed with a stack, so that no client can plan it for one. */
  runsDeployedCode?: boolean;
  /** Those that it has beside the stages'. */
  steps: StepTable;
  load(): Promise<Operation<JobWith<Table>, Result>>;
}

const READS: Effort = { readings: 1 };
const CONVERTS: Effort = { conversions: 1 };

function entry<Table extends OptionTable, Result>(value: OperationEntry<Table, Result>): OperationEntry<Table, Result> {
  return value;
}

/** Each is an `operation` of the job document and a command. */
export const operations = {
  count: entry({
    description: 'print the number of records',
    example: 'reads.bam',
    options: countOptions,
    effort: READS,
    resultIsFigures: true,
    steps: { digest: async () => (await import('./count.js')).digestStep },
    load: async () => (await import('./count.js')).count,
  }),
  stats: entry({
    description: 'print statistics of the records',
    example: 'reads.bam',
    options: statsOptions,
    effort: READS,
    resultIsFigures: true,
    steps: { stats: async () => (await import('./stats.js')).statsStep },
    load: async () => (await import('./stats.js')).stats,
  }),
  qc: entry({
    description: 'write a quality report, and the files that MultiQC reads',
    example: 'reads.bam -o qc/',
    options: qcOptions,
    effort: { readings: 3 },
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./qc.js')).qc,
  }),
  depth: entry({
    description: 'write the depth of coverage, in runs or as means',
    example: 'reads.bam --window 1000 -o depth.bed.gz',
    options: depthOptions,
    effort: { readings: 4.5 },
    resultIsFigures: true,
    steps: { cover: async () => (await import('./depth.js')).coverStep },
    load: async () => (await import('./depth.js')).depth,
  }),
  convert: entry({
    description: 'write the records in another format',
    example: 'reads.bam -o reads.parquet',
    options: writingOptions,
    writesRecords: true,
    effort: CONVERTS,
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./convert.js')).convert,
  }),
  view: entry({
    description: 'print the records as text',
    example: 'reads.cram chr1:1,000-2,000 -T ref.fa -q 20',
    options: viewOptions,
    takesRegions: true,
    writesRecords: true,
    effort: CONVERTS,
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./convert.js')).view,
  }),
  sort: entry({
    description: 'sort the records of one or more files',
    example: 'reads.bam -o sorted.bam --write-index',
    options: sortOptions,
    writesRecords: true,
    effort: CONVERTS,
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./sort.js')).sort,
  }),
  split: entry({
    description: 'cut the input into whole files of like size',
    example: 'a_R1.fq.gz --mate a_R2.fq.gz --chunks 8 -o chunks/',
    options: splitOptions,
    effort: { conversions: 1.5 },
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./split/split.js')).split,
  }),
  index: entry({
    description: 'write the .bai, .csi, .tbi, .crai or .fai of a file',
    example: 'sorted.bam',
    options: indexingOptions,
    wholeFile: true,
    effort: READS,
    resultIsFigures: true,
    steps: { index: async () => (await import('./indexing/indexing.js')).indexStep },
    load: async () => (await import('./indexing/indexing.js')).index,
  }),
  freq: entry({
    description: 'write allele frequencies, also for each population',
    example: 'cohort.vcf.gz -r chr6:40,002,000-40,003,000',
    options: freqOptions,
    effort: READS,
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./freq/freq.js')).freq,
  }),
  schema: entry({
    description: "print a Parquet table's columns, or those that a conversion would have",
    example: 's3://lake/variants/cohort.parquet --athena',
    options: schemaOptions,
    effort: READS,
    resultIsFigures: false,
    steps: {},
    load: async () => (await import('./schema/schema.js')).schema,
  }),
  kmers: entry({
    description: 'count k-mers exactly',
    example: 'reads.fq.gz -k 21 -o counts.parquet',
    options: kmersOptions,
    effort: { conversions: 8 },
    resultIsFigures: true,
    steps: {
      'spill-kmers': async () => (await import('./kmers/spill.js')).spillKmersStep,
      'merge-buckets': async () => (await import('./kmers/buckets.js')).mergeBucketsStep,
      'count-kmers': async () => (await import('./kmers/tally.js')).countKmersStep,
      'bin-kmers': async () => (await import('./kmers/tally.js')).binKmersStep,
      'write-histogram': async () => (await import('./kmers/tally.js')).writeHistogramStep,
    },
    load: async () => (await import('./kmers/kmers.js')).kmers,
  }),
  pipe: entry({
    description: 'run a command on each split, and merge what it prints',
    example: "r1.fq.gz --mate r2.fq.gz --file ref.fa -o out.bam \\\n    -- minimap2 -ax sr '$0' -",
    options: pipeOptions,
    writesRecords: true,
    cutting: 'fixed',
    effort: CONVERTS,
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./pipe/pipe.js')).pipe,
  }),
  run: entry({
    description: 'run your own module over the records, or a job document',
    example: '--module gc.ts genome.fa\n  seqshard run job.json',
    options: runOptions,
    writesRecords: true,
    effort: CONVERTS,
    resultIsFigures: false,
    steps: {},
    runsDeployedCode: true,
    load: async () => (await import('./run/run.js')).run,
  }),
  append: entry({
    description: 'add the records to an Iceberg table',
    example: 'NA12878.g.vcf.gz --table s3://lake/calls/',
    options: appendOptions,
    changesTable: true,
    effort: CONVERTS,
    resultIsFigures: true,
    namesOrigins: true,
    steps: {},
    load: async () => (await import('./table/append.js')).append,
  }),
  'table-info': entry({
    description: "print a table's size, and count its sources and samples",
    example: 's3://lake/calls/',
    options: {},
    wholeFile: true,
    effort: READS,
    resultIsFigures: false,
    steps: {},
    load: async () => (await import('./table/upkeep.js')).info,
  }),
  'table-remove': entry({
    description: 'remove the rows of some samples or sources',
    example: 's3://lake/calls/ --samples NA12878',
    options: removeOptions,
    changesTable: true,
    wholeFile: true,
    effort: CONVERTS,
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./table/upkeep.js')).remove,
  }),
  'table-compact': entry({
    description: 'rewrite the data files into a few, sorted by position',
    example: 's3://lake/calls/',
    options: compactOptions,
    changesTable: true,
    wholeFile: true,
    effort: { conversions: 4 },
    resultIsFigures: true,
    steps: {},
    load: async () => (await import('./table/upkeep.js')).compact,
  }),
  'table-expire': entry({
    description: 'drop old snapshots, and delete the files that only they need',
    example: 's3://lake/calls/ --older-than 24',
    options: expireOptions,
    changesTable: true,
    wholeFile: true,
    effort: READS,
    resultIsFigures: true,
    steps: { expire: async () => (await import('./table/upkeep.js')).expireStep },
    load: async () => (await import('./table/upkeep.js')).expire,
  }),
  splits: entry({
    description: 'print where each split starts and ends',
    example: 'reads.bam --split-size 64M',
    options: boundaries.splitsOptions,
    wholeFile: true,
    effort: READS,
    resultIsFigures: false,
    steps: { 'bam-choose': async () => (await import('./boundaries/choices.js')).chooseStep },
    load: async () => (await import('./boundaries/splits.js')).splits,
  }),
  'bam-check': entry({
    description: 'test a checker at every uncompressed position',
    example: 'reads.bam --checker seqdoop',
    options: boundaries.checkOptions,
    wholeFile: true,
    effort: READS,
    resultIsFigures: false,
    steps: { 'bam-check': async () => (await import('./boundaries/check.js')).checkStep },
    load: async () => (await import('./boundaries/check.js')).check,
  }),
  'bam-full-check': entry({
    description: 'count the failures of each check, and list the near misses',
    example: 'reads.bam',
    options: boundaries.fullCheckOptions,
    wholeFile: true,
    effort: READS,
    resultIsFigures: false,
    steps: { 'bam-full-check': async () => (await import('./boundaries/full-check.js')).fullCheckStep },
    load: async () => (await import('./boundaries/full-check.js')).fullCheck,
  }),
  'bam-compare-splits': entry({
    description: 'compare where two checkers start the splits of BAMs, or of a list of BAMs',
    example: 'bams.txt --checker eager,seqdoop --split-size 2M',
    options: boundaries.compareSplitsOptions,
    wholeFile: true,
    effort: READS,
    resultIsFigures: false,
    steps: { 'bam-choose': async () => (await import('./boundaries/choices.js')).chooseStep },
    load: async () => (await import('./boundaries/compare-splits.js')).compareSplits,
  }),
  'bam-index-blocks': entry({
    description: 'list the BGZF blocks',
    example: 'reads.bam -o reads.bam.blocks',
    options: boundaries.indexOptions,
    wholeFile: true,
    effort: READS,
    resultIsFigures: false,
    steps: { 'bam-blocks': async () => (await import('./boundaries/lists.js')).blocksStep },
    load: async () => (await import('./boundaries/lists.js')).indexBlocks,
  }),
  'bam-index-records': entry({
    description: 'list where the records start',
    example: 'reads.bam -o reads.bam.records',
    options: boundaries.indexOptions,
    wholeFile: true,
    effort: READS,
    resultIsFigures: false,
    steps: { 'bam-records': async () => (await import('./boundaries/lists.js')).recordsStep },
    load: async () => (await import('./boundaries/lists.js')).indexRecords,
  }),
  'bam-rewrite': entry({
    description: 'refill the blocks regardless of record borders',
    example: 'reads.bam --records 100-1000 -o slice.bam',
    options: boundaries.rewriteOptions,
    wholeFile: true,
    effort: CONVERTS,
    resultIsFigures: false,
    steps: { 'bam-rewrite': async () => (await import('./boundaries/rewrite.js')).rewriteStep },
    load: async () => (await import('./boundaries/rewrite.js')).rewrite,
  }),
};

/** What the library runs to list a file's splits. No job document can name it. */
export const LIST_SPLITS = 'list-splits' as OperationName;

export type OperationName = keyof typeof operations;

export const OPERATION_NAMES = Object.keys(operations) as OperationName[];

export function entryOf(name: OperationName): OperationEntry {
  if (name !== LIST_SPLITS) return operations[name] as OperationEntry;
  return { ...operations.count, options: {}, load: async () => (await import('./portable-splits.js')).portableSplits };
}
