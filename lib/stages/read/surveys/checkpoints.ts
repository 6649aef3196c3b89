// Which inputs get a survey of their checkpoints, so that they can be cut.
import { availableParallelism } from 'node:os';
import { MIB } from '../../../base/sizes.js';
import { codecNamed } from '../../../codecs/index.js';
import type { Records } from '../../records.js';
import type { Rounds } from '../../rounds.js';
import type { ReadingJob } from '../options.js';
import { cutIntoSplits, type Cutting, sizeOfAll, splitSizeOf } from '../splits.js';

/** On threads, a smaller file is read sooner than two more rounds are run. */
const SMALL_FILE = 16 * MIB;
// Rough costs for a stored byte, where inflating it costs 1. They only decide whether a survey can win.
const COSTS = { survey: 1.2, reading: 1.1, conversion: 1.9 };

type CuttingJob = Pick<ReadingJob, 'gzipIndex' | 'splitSize' | 'taskTime' | 'mate'> & { cutting?: Cutting };

export function wantsCheckpoints(
  size: number,
  totalSize: number,
  job: CuttingJob,
  { engine, effort }: Pick<Rounds, 'engine' | 'effort'>,
): boolean {
  if (job.gzipIndex !== undefined) return true;
  const splitSize = splitSizeOf(job, totalSize, engine);
  // Without checkpoints, a task that is continued would inflate the file from its start again.
  if (job.taskTime !== undefined) return size > Math.min(splitSize, MIB);
  if (size <= splitSize) return false;
  if (engine.remote || job.cutting === 'fixed') return true;
  if (job.splitSize !== undefined) return engine.workers > 1;
  const cost =
    'readings' in effort ? COSTS.reading * effort.readings : COSTS.reading + COSTS.conversion * effort.conversions;
  const cores = Math.min(engine.workers, availableParallelism());
  // Pairs that are split must be counted first.
  const extra = COSTS.survey + (job.mate ? COSTS.reading : 0);
  return size > SMALL_FILE && (totalSize * cost + size * extra) / cores < size * cost;
}

/** Cuts the inputs that are worth it at checkpoints. The others stay one split each. */
export async function addCheckpoints(records: Records, rounds: Rounds, job: ReadingJob & CuttingJob): Promise<Records> {
  const totalSize = sizeOfAll(records.inputs);
  const wants = (size: number): boolean => wantsCheckpoints(size, totalSize, job, rounds);
  // The files of a pair are one piece of work, and each split of one must be able to enter the other.
  const pairWants = (): boolean => records.splits.length > records.inputs.length || wants(totalSize);
  const isWanted = await rounds.once('checkpointed', async () =>
    records.inputs.map(
      ({ codec, object }) =>
        codecNamed(codec).needsCheckpoints && !object.isLive && (job.mate ? pairWants() : wants(object.size)),
    ),
  );
  const objects = records.inputs.filter((_, i) => isWanted[i]).map(({ object }) => object);
  if (objects.length === 0) return records;

  const splitSize = splitSizeOf(job, totalSize, rounds.engine);
  const found = [...(await (await import('./gzip.js')).findCheckpoints(objects, job, splitSize, rounds))];
  const inputs = records.inputs.map((input, i) => (isWanted[i] ? { ...input, checkpoints: found.shift() } : input));
  const splits = records.splits.flatMap((split) => {
    if (!isWanted[split.input]) return split;
    return cutIntoSplits([inputs[split.input]!], splitSize).map((cut) => ({ ...cut, input: split.input }));
  });
  return { ...records, inputs, splits };
}
