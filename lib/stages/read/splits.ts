import { clamp, sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { MIB } from '../../base/sizes.js';
import { codecNamed } from '../../codecs/index.js';
import type { InputFile, InputSplit } from '../records.js';
import type { Capacity } from '../rounds.js';

const MOST_SPLITS = 2_000_000;

function defaultSplitSize(totalSize: number, { workers, remote }: Capacity): number {
  // A Lambda should run for some seconds, or starting it costs more than its work.
  if (remote) return clamp(totalSize / workers, 32 * MIB, 256 * MIB);
  // Equal shares keep all threads busy to the end. Every split ends a row group, so there are no more than need be.
  const turns = Math.max(workers > 1 ? 4 : 1, Math.ceil(totalSize / workers / (128 * MIB)));
  return clamp(totalSize / workers / turns, 4 * MIB, 128 * MIB);
}

export type Cutting = 'fixed' | 'none';

export function splitSizeOf(
  { splitSize, cutting }: { splitSize?: number; cutting?: Cutting },
  totalSize: number,
  engine: Capacity,
): number {
  if (cutting === 'none') return Number.MAX_SAFE_INTEGER;
  // Enough splits for a large machine, but none so small that starting a command outweighs its work.
  if (cutting === 'fixed') return splitSize ?? clamp(totalSize / 64, 8 * MIB, 128 * MIB);
  return splitSize ?? defaultSplitSize(totalSize, engine);
}

/** A pipe that is read as it comes has no size yet, and counts as empty. */
export function sizeOfAll(inputs: readonly Pick<InputFile, 'object'>[]): number {
  return sum(inputs, ({ object }) => (object.isLive ? 0 : object.size));
}

type Cuttable = Pick<InputFile, 'object' | 'first' | 'checkpoints'> & Partial<Pick<InputFile, 'codec'>>;

/** Where a codec needs checkpoints: each cut moves on to the next that can start a split. */
function startsAtCheckpoints({ codec, checkpoints, object }: Cuttable, splitSize: number): number[] | undefined {
  if (object.isLive || (codec && codecNamed(codec).isOneSplit)) return [0];
  if (!codec || !codecNamed(codec).needsCheckpoints) return undefined;
  const starts = [0];
  for (const { block, symbol } of checkpoints?.places ?? []) {
    if (!symbol && Math.floor(block / splitSize) > starts.at(-1)! / splitSize) starts.push(Math.floor(block));
  }
  return starts;
}

export function cutIntoSplits(inputs: readonly Cuttable[], splitSize: number): InputSplit[] {
  const fixed = inputs.map((input) => startsAtCheckpoints(input, splitSize));
  const counts = inputs.map(({ object }, input) => fixed[input]?.length ?? Math.ceil(object.size / splitSize));
  const total = sum(counts);
  if (total > MOST_SPLITS) {
    const message = `the job would have ${grouped(total)} splits, and the limit is ${grouped(MOST_SPLITS)}. Raise --split-size.`;
    throw new SeqshardError('usage', message);
  }
  return inputs.flatMap(({ object, first }, input) => {
    const starts = fixed[input] ?? Array.from({ length: counts[input]! }, (_, i) => i * splitSize);
    return starts.map((start, i) => ({
      input,
      start,
      end: starts[i + 1] ?? object.size,
      from: i === 0 ? first : undefined,
    }));
  });
}
