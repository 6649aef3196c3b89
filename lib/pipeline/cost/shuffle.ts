// A model of the rounds that sort records, pair them or mark their duplicates.
import { sum } from '../../base/collections.js';
import { type Arrangement, asksForMarks, asksForOrder } from '../../stages/arrange/options.js';
import type { Load } from '../../stages/rounds.js';
import { fetchSizeOf, MOST_RUNS, partitionSizeOf, RUN_SIZE, SMALL_RUN_SIZE } from '../../stages/shuffle/sizes.js';
import type { RATES } from './rates.js';

/** The bytes of records in memory, for each stored byte. Text goes by its codec. */
const PLAIN_BYTES: Record<keyof typeof RATES, number> = {
  bam: 3.5,
  cram: 7,
  bcf: 8,
  parquet: 4.5,
  plain: 1,
  bgzf: 8,
  gzip: 3.5,
  bzip2: 4.5,
  xz: 4.5,
  zstd: 4,
};
/** What one core does in a second, in plain bytes: to sort and compress, to compress alone, and to merge. */
const RATE = { spill: 100e6, compress: 160e6, merge: 300e6 };
const STORED_PER_PLAIN = 0.3;
/** The plain bytes of the small records that find duplicates, for each of the alignments'. */
const SHARE = { ends: 0.3, candidates: 0.27, marks: 0.01 };

/** What a round does with one input. */
export interface Pass {
  bytes: number;
  coreSeconds: number;
  written: number;
}

export interface ShuffleRound {
  pass: Pass;
  splits: number;
  /** Those of the merge: plan's for the indexes of the runs, and each task's from every run. */
  getRequests: number;
}

interface Runs {
  plain: number;
  count: number;
  /** Each has an index. */
  segments: number;
}

function spilled(plain: number, tasks: number, runSize = RUN_SIZE): Runs {
  const count = tasks * Math.ceil(plain / tasks / runSize);
  return { plain, count, segments: count };
}

/** A round that merges each of some groups of runs. */
function merging({ plain, count, segments }: Runs, workers: number, groups = 1): ShuffleRound {
  const size = partitionSizeOf(plain / groups, { workers: Math.ceil(workers / groups), remote: true });
  const splits = groups * Math.ceil(plain / groups / size);
  const bytes = plain * STORED_PER_PLAIN;
  const runs = Math.ceil(count / groups);
  // A range of a run ends in a short fetch, and so does each segment that ends within a range.
  const fetches = Math.floor(bytes / fetchSizeOf(runs)) + splits * runs + segments - count;
  return {
    pass: { bytes, coreSeconds: plain / RATE.merge, written: 0 },
    splits,
    getRequests: segments + splits + fetches,
  };
}

function writing(round: ShuffleRound, plain: number, rate = RATE.spill): ShuffleRound {
  const { bytes, coreSeconds } = round.pass;
  return { ...round, pass: { bytes, coreSeconds: coreSeconds + plain / rate, written: plain * STORED_PER_PLAIN } };
}

export function isShuffled(
  job: Arrangement & { operation: string; mateOutput?: string },
  [first]: readonly Load[],
): boolean {
  const pairsAlignments = job.mateOutput !== undefined && ['sam', 'bam', 'cram'].includes(first?.format ?? '');
  return job.operation === 'sort' || asksForOrder(job) || pairsAlignments;
}

/** The rounds that take the place of one that makes `converting` of the loads. `reading` is the part of that which reads. */
export function shuffleRounds(
  job: Arrangement,
  loads: readonly Load[],
  { reading, converting }: Record<'reading' | 'converting', Pass[]>,
  { splits, workers }: { splits: number; workers: number },
): ShuffleRound[] {
  const total = (passes: Pass[], name: keyof Pass): number => sum(passes, (pass) => pass[name]);
  const plain = sum(
    loads,
    ({ format, codec, bytes }) => bytes * (PLAIN_BYTES[format as keyof typeof RATES] ?? PLAIN_BYTES[codec]),
  );
  const marks = asksForMarks(job);
  const read = { bytes: total(reading, 'bytes'), coreSeconds: total(reading, 'coreSeconds'), written: 0 };
  const rounds = [writing({ pass: read, splits, getRequests: 0 }, plain * (marks ? 1 + SHARE.ends : 1))];

  /** Adds the rounds that leave few enough runs, and returns that which merges those. */
  function merged(runs: Runs): ShuffleRound {
    if (runs.count <= MOST_RUNS.remote) return merging(runs, workers);
    const count = Math.ceil(runs.count / MOST_RUNS.remote);
    const round = writing(merging(runs, workers, count), runs.plain, RATE.compress);
    rounds.push(round);
    return merged({ plain: runs.plain, count, segments: round.splits });
  }

  let runs = spilled(plain, splits);
  if (marks) {
    let small = spilled(plain * SHARE.ends, splits, SMALL_RUN_SIZE);
    for (const share of [SHARE.candidates, SHARE.marks]) {
      const round = writing(merged(small), plain * share);
      rounds.push(round);
      small = spilled(plain * share, round.splits, SMALL_RUN_SIZE);
    }
    const count = runs.count + small.count;
    runs = { plain: plain + small.plain, count, segments: count };
  }
  const last = merged(runs);
  const coreSeconds = last.pass.coreSeconds + total(converting, 'coreSeconds') - read.coreSeconds;
  return [...rounds, { ...last, pass: { ...last.pass, coreSeconds, written: total(converting, 'written') } }];
}
