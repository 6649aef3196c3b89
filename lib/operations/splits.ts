import { grouped, SeqshardError } from '../errors.js';
import type { Split } from '../formats/format.js';
import { MIB } from '../options.js';
import type { Input } from './input.js';
import type { Rounds } from './operation.js';

export const MOST_SPLITS = 2_000_000;

export interface InputSplit extends Split {
  /** An index into the job's inputs. */
  input: number;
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

export function cutIntoSplits(inputs: readonly Input[], splitSize: number): InputSplit[] {
  const sizes = inputs.map(({ object, codec }) => (codec === 'gzip' ? object.size : splitSize));
  const counts = inputs.map(({ object }, input) => Math.ceil(object.size / sizes[input]!));
  const total = counts.reduce((sum, count) => sum + count, 0);
  if (total > MOST_SPLITS) {
    const message = `the job would have ${grouped(total)} splits, and the limit is ${grouped(MOST_SPLITS)}. Raise --split-size.`;
    throw new SeqshardError('usage', message);
  }
  return inputs.flatMap(({ object, first }, input) =>
    Array.from({ length: counts[input]! }, (_, i) => ({
      input,
      start: i * sizes[input]!,
      end: Math.min((i + 1) * sizes[input]!, object.size),
      from: i === 0 ? first : undefined,
    })),
  );
}
