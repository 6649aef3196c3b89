import { SeqshardError } from '../../base/errors.js';
import type { Kind, Part } from '../../formats/format.js';
import type { Counting } from '../../kinds/kmers/tallies.js';
import type { Operation, Rounds } from '../../stages/rounds.js';
import type { JobWith } from '../options.js';
import { planReading } from '../../stages/read/read.js';
import { scan } from '../../stages/read/scan.js';
import { type Partition, planPartitions } from './buckets.js';
import { checkOutputs, outputFormatOf, outputOf, prepareWriting, type Writing } from '../../stages/write/writing.js';
import type { kmersOptions } from './options.js';
import { chooseBucketing, spillKmersStep } from './spill.js';
import { binKmersStep, countKmersStep, type Tallied, type Tallying, writeHistogramStep } from './tally.js';

type KmersJob = JobWith<typeof kmersOptions>;

const COUNTED_KINDS: readonly Kind[] = ['reads', 'pairs', 'sequences'];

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
  const header = await rounds.keep(Buffer.from(JSON.stringify(counting)));
  return prepareWriting({ url, format, kind: 'kmers', header, options: job });
}

async function tallyAndWrite(
  rounds: Rounds,
  tallying: Tallying,
  partitions: Partition[],
  histogram: boolean,
): Promise<{ tallied: Tallied<unknown>[]; parts: Part[] }> {
  if (!histogram) {
    const tallied = await rounds.each(countKmersStep.name, countKmersStep, tallying, partitions);
    return { tallied, parts: tallied.map(({ result }) => result) };
  }
  const tallied = await rounds.each(binKmersStep.name, binKmersStep, tallying, partitions);
  const shared = { writing: tallying.writing, bins: tallied.map(({ result }) => result) };
  return { tallied, parts: await rounds.each(writeHistogramStep.name, writeHistogramStep, shared, [null]) };
}

export const kmers: Operation<KmersJob, KmersResult> = {
  async plan(job, rounds) {
    const { k, output, minCount } = job;
    await checkOutputs([output], job);
    const writing = await rounds.once('writing', () => prepareCounts(job, rounds));
    const plan = await planReading({ ...job, overlap: k - 1 }, rounds);
    const { inputs } = plan.reading;
    if (!COUNTED_KINDS.includes(inputs[0]!.kind)) {
      const message = `it holds ${inputs[0]!.kind}, but k-mers are counted in reads and sequences (FASTQ and FASTA).`;
      throw new SeqshardError('usage', message, { file: inputs[0]!.object.url });
    }

    const inputSize = inputs.reduce((sum, { object, codec }) => sum + object.size * (codec === 'plain' ? 1 : 4), 0);
    const bucketing = chooseBucketing(k, !job.forwardOnly, inputSize);
    const { tally, results } = await scan(rounds, spillKmersStep, plan, bucketing);
    const spilled = { buckets: bucketing.buckets, runs: results.flat() };
    const { shuffle, partitions } = await planPartitions(rounds, 'kmers', spilled);
    const tallying = { shuffle, bucketing, minCount, writing };
    const { tallied, parts } = await tallyAndWrite(rounds, tallying, partitions, job.histogram);

    const sum = (figure: 'total' | 'distinct' | 'kept'): number => tallied.reduce((all, one) => all + one[figure], 0);
    const result = { output, total: sum('total'), distinct: sum('distinct'), kept: sum('kept') };
    return { ...tally, result, outputs: [outputOf(writing, parts)] };
  },
};
