// What a codec needs of a scan: checkpoints before it, and the checksums that span splits after it.
import { availableParallelism } from 'node:os';
import { foldStretches, STREAM_START, type Stretch } from '../../codecs/checksums.js';
import { codecNamed } from '../../codecs/index.js';
import { MIB } from '../../base/options.js';
import type { Rounds } from '../rounds.js';
import type { JobWith } from '../../operations/options.js';
import type { Input } from './input.js';
import type { ReadingPlan } from './read.js';
import { cutIntoSplits, splitSizeOf } from './splits.js';

/** On threads, a smaller file is read sooner than two more rounds are run. */
const SMALL_FILE = 16 * MIB;
// Rough costs for a stored byte, where inflating it costs 1. They only decide whether a survey can win.
const SURVEY_COST = 1.2;
const JOB_COSTS: Record<string, number> = { count: 1.1, stats: 1.3 };
const USUAL_JOB_COST = 3;

export function wantsCheckpoints(
  size: number,
  totalSize: number,
  job: Pick<JobWith, 'gzipIndex' | 'splitSize' | 'taskTime' | 'mate'> & { operation?: string },
  engine: Rounds['engine'],
): boolean {
  if (job.gzipIndex !== undefined) return true;
  const splitSize = splitSizeOf(job, totalSize, engine);
  // Without checkpoints, a task that is continued would inflate the file from its start again.
  if (job.taskTime !== undefined) return size > Math.min(splitSize, MIB);
  if (size <= splitSize) return false;
  if (engine.remote || job.splitSize !== undefined) return engine.remote || engine.workers > 1;
  const cost = JOB_COSTS[job.operation ?? ''] ?? USUAL_JOB_COST;
  const cores = Math.min(engine.workers, availableParallelism());
  // Pairs that are split must be counted first.
  const extra = SURVEY_COST + (job.mate ? JOB_COSTS.count! : 0);
  return size > SMALL_FILE && (totalSize * cost + size * extra) / cores < size * cost;
}

/** Cuts the inputs that are worth it at checkpoints. The others stay one split each. */
export async function addCheckpoints(plan: ReadingPlan, rounds: Rounds, job: JobWith): Promise<ReadingPlan> {
  const { reading } = plan;
  const totalSize = reading.inputs.reduce((sum, { object }) => sum + object.size, 0);
  const wants = (size: number): boolean => wantsCheckpoints(size, totalSize, job, rounds.engine);
  // The files of a pair are one piece of work, and each split of one must be able to enter the other.
  const pairWants = (): boolean => plan.splits.length > reading.inputs.length || wants(totalSize);
  const isWanted = await rounds.once('checkpointed', async () =>
    reading.inputs.map(
      ({ codec, object }) => codecNamed(codec).needsCheckpoints && (job.mate ? pairWants() : wants(object.size)),
    ),
  );
  const objects = reading.inputs.filter((_, i) => isWanted[i]).map(({ object }) => object);
  if (objects.length === 0) return plan;

  const splitSize = splitSizeOf(job, totalSize, rounds.engine);
  const found = [...(await (await import('./gzip-survey.js')).findCheckpoints(objects, job, splitSize, rounds))];
  const inputs = reading.inputs.map((input, i) => (isWanted[i] ? { ...input, checkpoints: found.shift() } : input));
  const splits = plan.splits.flatMap((split) => {
    if (!isWanted[split.input]) return split;
    return cutIntoSplits([inputs[split.input]!], splitSize).map((cut) => ({ ...cut, input: split.input }));
  });
  return { ...plan, reading: { ...reading, inputs }, splits };
}

/** Checks the streams that span splits. `parts` are in input order. */
export function checkStreams(inputs: readonly Input[], parts: { input: number; stretches?: Stretch[] }[]): void {
  const all = inputs.map(({ headStretches = [] }) => [STREAM_START, ...headStretches]);
  for (const { input, stretches = [] } of parts) all[input]!.push(...stretches);
  for (const [i, { codec, object }] of inputs.entries()) {
    const { checksum } = codecNamed(codec);
    if (checksum) foldStretches(all[i]!, checksum, object.url);
  }
}
