// Uses every export of `seqshard`. It runs in a copy of fixtures/released, and prints what it found as JSON.
import { cancelJob, estimateJob, jobStatus, open, resumeJob, run, SeqshardError, startJob } from 'seqshard';
import type { JobDocument, RecordKind, RecordOf, RecordSource, Summary } from 'seqshard';

export type {
  Alignment,
  Chunk,
  EngineOptions,
  ErrorCode,
  Estimate,
  Feature,
  Header,
  Input,
  JobStatus,
  MapModule,
  ModuleContext,
  OpenOptions,
  OpenSplitOptions,
  Pair,
  Progress,
  Read,
  RunOptions,
  Split,
  SplitInput,
  SplitOptions,
  TransformModule,
  Usage,
  Variant,
} from 'seqshard';

async function all<Kind extends RecordKind>(source: RecordSource<Kind>): Promise<RecordOf<Kind>[]> {
  const records: RecordOf<Kind>[] = [];
  for await (const record of source.records()) records.push(record);
  return records;
}

const codeOf = (attempt: Promise<unknown>): Promise<string> =>
  attempt.then(
    () => 'none',
    (error: unknown) => (error instanceof SeqshardError ? error.code : String(error)),
  );

const bam = await open('sources/reads.bam', { kind: 'alignments', regions: ['chr2'], positions: true });
const [alignment] = await all(bam);
const cohort = await open('stored/variants-wide.parquet', { kind: 'variants', samples: ['2C', 'A'] });
const [variant] = await all(cohort);
const [pair] = await all(await open('sources/r1.fq', { kind: 'pairs', mate: 'sources/r2.fq' }));
const [, chunk] = await all(await open('sources/genome.fa', { kind: 'sequences', chunkLength: 10, overlap: 2 }));
const [feature] = await all(await open('sources/genes.gff3', { kind: 'features' }));

const names: string[] = [];
for (const split of await (await open('sources/r1.fq')).splits({ splitSize: '1k', workers: 2 })) {
  for (const read of await all(await open(split, { kind: 'reads' }))) names.push(read.name);
}

const job: JobDocument<'count'> = { version: 1, operation: 'count', inputs: ['sources/reads.bam'], splitSize: '1k' };
const summary: Summary<{ count: number }> = await run(job, { onProgress: () => undefined });
const workDir = 'work';

console.log(
  JSON.stringify({
    contigs: bam.header.contigs,
    samples: cohort.header.samples,
    records: { alignment, variant, pair, chunk, feature },
    position: alignment.position,
    changed: alignment.with({ mapq: 1, tags: { NM: null, ZZ: 'new' } }).text,
    names: names.join(),
    count: summary.result.count,
    keys: Object.fromEntries(
      Object.entries({ ...summary, ...(await estimateJob(job)) }).map(([key, value]) => [key, typeof value]),
    ),
    errors: [
      await codeOf(open('absent.bam')),
      await codeOf(open('sources/r1.fq', { kind: 'variants' })),
      await codeOf(startJob(job, {})),
      await codeOf(jobStatus('absent', { workDir })),
      await codeOf(resumeJob('absent', { workDir })),
      await codeOf(cancelJob('absent', { workDir })),
    ],
  }),
);
