import { codecNamed } from '../../codecs/index.js';
import { grouped, SeqshardError } from '../../base/errors.js';
import type { Split } from '../../formats/format.js';
import { MIB } from '../../base/options.js';
import type { Rounds } from '../rounds.js';
import type { Input } from './input.js';

export const MOST_SPLITS = 2_000_000;

export interface InputSplit extends Split {
  /** An index into the job's inputs. */
  input: number;
  /** Of pairs that are read as single reads: where the mates lie. */
  mates?: NumberedSplit[];
}

export interface NumberedSplit {
  split: InputSplit;
  /** How many records come before its `from`. */
  first: number;
}

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, Math.ceil(value)));
}

export function defaultSplitSize(totalSize: number, { workers, remote }: Rounds['engine']): number {
  // A Lambda should run for some seconds, or starting it costs more than its work.
  if (remote) return clamp(totalSize / workers, 32 * MIB, 256 * MIB);
  // Equal shares keep all threads busy to the end. Every split ends a row group, so there are no more than need be.
  const turns = Math.max(workers > 1 ? 4 : 1, Math.ceil(totalSize / workers / (128 * MIB)));
  return clamp(totalSize / workers / turns, 4 * MIB, 128 * MIB);
}

export function splitSizeOf(job: { splitSize?: number }, totalSize: number, engine: Rounds['engine']): number {
  return job.splitSize ?? defaultSplitSize(totalSize, engine);
}

type Cuttable = Pick<Input, 'object' | 'first' | 'checkpoints'> & Partial<Pick<Input, 'codec'>>;

/** Where a codec needs checkpoints: each cut moves on to the next that can start a split. */
function startsAtCheckpoints({ codec, checkpoints }: Cuttable, splitSize: number): number[] | undefined {
  if (codec && codecNamed(codec).isOneSplit) return [0];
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
  const total = counts.reduce((sum, count) => sum + count, 0);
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
