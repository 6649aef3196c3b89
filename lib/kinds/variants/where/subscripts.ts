// What stands in the brackets of AF[0], FMT/DP[1-3] and FMT/AD[0,2:1].
import { Mistake } from '../../../expressions/mistake.js';
import type { Samples } from './terms.js';

const RANGE = /^(\d{1,7})(-(\d{1,7})?)?$/;

export interface Subscript {
  has(index: number): boolean;
  /** How many indexes it has, where it has a last one. */
  count?: number;
  /** The greatest that it names. */
  greatest: number;
}

export const EVERY: Subscript = { has: () => true, greatest: -1 };

export function subscriptOf(text: string, at: number): Subscript {
  if (text === '' || text === '*') return EVERY;
  if (text === 'GT' || text.startsWith('@'))
    throw new Mistake(at, `${text === 'GT' ? 'the subscript GT' : 'a list from a @file'} is not supported`);
  const ranges = text.split(',').map((range) => {
    const [, first, dash, last] = RANGE.exec(range.trim()) ?? [];
    if (!first || Number(last) < Number(first)) throw new Mistake(at, 'a subscript is such as 0, 1-3, 2-, 0,2 or *');
    return { first: Number(first), last: Number(dash ? (last ?? Infinity) : first) };
  });
  let [count, next, greatest] = [0, 0, 0];
  for (const { first, last } of ranges.sort((a, b) => a.first - b.first)) {
    if (next < Infinity) count += Math.max(0, last + 1 - Math.max(first, next));
    next = Math.max(next, last + 1);
    greatest = Math.max(greatest, last < Infinity ? last : first);
  }
  const has = (index: number): boolean => ranges.some(({ first, last }) => first <= index && index <= last);
  return { has, count: count < Infinity ? count : undefined, greatest };
}

/** Of a key of FORMAT: the samples before a colon, and the values after it. */
export function formatSubscripts(text: string, samples: number, at: number): { samples: Samples; values: Subscript } {
  const [, ofSamples = '', ofValues = ''] = /^([^:]*):?(.*)$/s.exec(text)!;
  const { has, greatest } = subscriptOf(ofSamples, at);
  if (greatest >= samples)
    throw new Mistake(at, `there is no sample ${greatest}`, `The ${samples} are numbered from 0.`);
  return { samples: new Uint8Array(samples).map((_, i) => Number(has(i))), values: subscriptOf(ofValues, at) };
}
