import { sum } from '../../base/collections.js';
import type { Part, Split } from '../../formats/format.js';
import { READ_COLUMNS } from '../../kinds/alignments/as-reads.js';
import type { Counting } from '../../kinds/kmers/tallies.js';
import type { Writing } from '../../stages/outputs.js';
import { onlyKinds, read } from '../../stages/read/read.js';
import { scan } from '../../stages/read/scan.js';
import { inOneTask, type Rounds, type Step } from '../../stages/rounds.js';
import { keepJson } from '../../stages/work-files.js';
import { outputFormatOf, outputOf, prepareWriting } from '../../stages/write/writing.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import { type Partition, planPartitions } from './buckets.js';
import type { kmersOptions } from './options.js';
import { chooseBucketing, spillKmersStep } from './spill.js';
import { binKmersStep, countKmersStep, type Tallied, type Tallying, writeHistogramStep } from './tally.js';

type KmersJob = JobWith<typeof kmersOptions>;

const USUAL_COMPRESSION_RATIO = 4;

const check = onlyKinds(['reads', 'pairs', 'sequences', 'alignments'], 'k-mers are counted in reads and sequences');

export interface KmersResult {
  output: string;
  /** Every occurrence of every k-mer. */
  total: number;
  distinct: number;
  /** The distinct k-mers that reach the least count. */
  kept: number;
}

async function prepareCounts(job: KmersJob, rounds: Rounds): Promise<Writing> {
  const { output: url, k, minCount, histogram } = job;
  const counting: Counting = { k, canonical: !job.forwardOnly, minCount, histogram };
  const format = outputFormatOf(url, job.format, 'tsv');
  const header = await rounds.once('counting', () => keepJson(rounds, counting));
  return prepareWriting(rounds, {
    url,
    format,
    kind: 'kmers',
    header,
    options: { compression: job.compression, level: job.level },
  });
}

async function tallyAll<Result>(
  rounds: Rounds,
  step: Step<Tallying, Split, Tallied<Result>>,
  tallying: Tallying,
  partitions: Partition[],
): Promise<Tallied<Result>[]> {
  const splits = partitions.map(({ first, end }) => ({ start: first, end, from: { block: first, offset: 0 } }));
  return (await rounds.prove(step, tallying, splits)).legs.map(({ result }) => result);
}

async function tallyAndWrite(
  rounds: Rounds,
  tallying: Tallying,
  partitions: Partition[],
  histogram: boolean,
): Promise<{ tallied: Tallied<unknown>[]; parts: Part[] }> {
  if (!histogram) {
    const tallied = await tallyAll(rounds, countKmersStep, tallying, partitions);
    return { tallied, parts: tallied.map(({ result }) => result) };
  }
  const tallied = await tallyAll(rounds, binKmersStep, tallying, partitions);
  const shared = { writing: tallying.writing, bins: tallied.map(({ result }) => result) };
  return { tallied, parts: [await inOneTask(rounds, writeHistogramStep, shared)] };
}

export const kmers: Operation<KmersJob, KmersResult> = {
  async plan(job, rounds) {
    const { k, output, minCount } = job;
    const writing = await prepareCounts(job, rounds);
    const records = await read(rounds, {
      ...job,
      overlap: k - 1,
      check,
      needs: async (kind) => (kind === 'alignments' ? READ_COLUMNS : undefined),
    });
    const inputSize = sum(
      records.inputs,
      ({ object, codec }) => object.size * (codec === 'plain' ? 1 : USUAL_COMPRESSION_RATIO),
    );
    const bucketing = chooseBucketing(k, !job.forwardOnly, inputSize);
    const { tally, results } = await scan(rounds, spillKmersStep, records, bucketing);
    const spilled = { buckets: bucketing.buckets, runs: results.flat() };
    const { shuffle, partitions } = await planPartitions(rounds, spilled);
    const tallying = { shuffle, bucketing, minCount, writing };
    const { tallied, parts } = await tallyAndWrite(rounds, tallying, partitions, job.histogram);

    rounds.publish(outputOf(writing, parts));
    const all = (figure: 'total' | 'distinct' | 'kept'): number => sum(tallied, (one) => one[figure]);
    return { ...tally, result: { output, total: all('total'), distinct: all('distinct'), kept: all('kept') } };
  },
};
