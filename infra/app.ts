// The example app: npx cdk deploy -c stack=NAME -c inputs=bucket,bucket/prefix/ -c outputs=bucket -c allow=cat
import { createRequire } from 'node:module';
import { App, Stack } from 'aws-cdk-lib';
import { Architecture } from 'aws-cdk-lib/aws-lambda';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { type Place, Seqshard, type Trigger } from './index.js';

const app = new App();
const setting = (name: string): string | undefined => app.node.tryGetContext(name) as string | undefined;
const stack = new Stack(app, setting('stack') ?? 'Seqshard');

/** The construct's own bucket, and each BUCKET or BUCKET/PREFIX of a setting. */
function places(name: string): Place[] {
  const named = (setting(name)?.split(',') ?? []).map((place, i) => {
    const [bucket, ...prefix] = place.split('/');
    return { bucket: Bucket.fromBucketName(stack, `${name}${i}`, bucket!), prefix: prefix.join('/') };
  });
  return [{}, ...named];
}

/** Athena reads all that lies in a table's folder, so each kind has its own. */
function toParquet(suffix: string, kind: string): Trigger {
  const output = { prefix: `converted/${kind}/`, suffix: '.parquet' };
  return { prefix: 'incoming/', suffix, job: { operation: 'convert' }, output };
}

/** From an uploaded pair to marked alignments and their calls. `reference` is a key, with its .fai beside it. */
function calling(reference: string): Trigger {
  const aligner = ['minimap2', '-ax', 'sr', '-t1', '-R', String.raw`@RG\tID:{sample}\tSM:{sample}`, '$0', '-'];
  const caller = ['freebayes', '-f', '$0', '--stdin'];
  const aligned = { output: 'aligned/{name}.bam', markDuplicates: true, writeIndex: true };
  return {
    prefix: 'reads/',
    suffix: '_R1.fastq.gz',
    mateSuffix: '_R2.fastq.gz',
    job: {
      operation: 'chain',
      steps: [
        { operation: 'pipe', files: [reference], command: aligner, ...aligned },
        { operation: 'pipe', files: [reference, `${reference}.fai`], flank: 1000, command: caller },
      ],
    },
    output: { prefix: 'calls/', suffix: '.vcf.gz' },
  };
}

/** A CRAM is published only once it has been read back, and holds the records of the BAM. */
function archiving(reference: string): Trigger {
  return {
    prefix: 'archive/',
    suffix: '.bam',
    job: { operation: 'convert', reference, verify: true, writeIndex: true },
    output: { prefix: 'archived/', suffix: '.cram' },
  };
}

/** Each upload's report gets a folder of its own, since names may repeat in the uploads' folders. */
const inspecting: Trigger = {
  prefix: 'inspect/',
  suffix: '.bam',
  job: {
    operation: 'chain',
    steps: [
      { operation: 'qc', output: 'reports/{name}/' },
      { operation: 'depth', window: 1000, writeIndex: true },
    ],
  },
  output: { prefix: 'reports/', suffix: '/depth.bed.gz' },
};

const reference = setting('reference');

new Seqshard(stack, 'Seqshard', {
  inputs: places('inputs'),
  outputs: places('outputs'),
  tables: [{ prefix: 'lake/', glueDatabase: setting('database') }],
  allowedCommands: setting('allow')?.split(','),
  tools: setting('tools'),
  architecture: setting('architecture') === 'x86_64' ? Architecture.X86_64 : Architecture.ARM_64,
  modules: { 'insert-sizes': createRequire(import.meta.url).resolve('../examples/insert-sizes.ts') },
  triggers: [
    toParquet('.bam', 'alignments'),
    toParquet('.vcf.gz', 'variants'),
    { ...toParquet('_R1.fastq.gz', 'pairs'), mateSuffix: '_R2.fastq.gz' },
    { prefix: 'calls/', suffix: '.vcf.gz', job: { operation: 'append', table: 'lake/calls/' } },
    inspecting,
    ...(reference ? [calling(reference), archiving(reference)] : []),
  ],
});
