// Sets of half-open intervals, of positions on a contig or of offsets in a file.
import { ascending } from '../../base/collections.js';

export type Interval<T = number> = [start: T, end: T];

/** The same points as sorted intervals that do not touch. */
export function union<T extends number | bigint>(intervals: readonly Interval<T>[]): Interval<T>[] {
  const merged: Interval<T>[] = [];
  for (const [start, end] of intervals.toSorted((a, b) => ascending(a[0], b[0]))) {
    const last = merged.at(-1);
    if (start >= end) continue;
    if (!last || start > last[1]) merged.push([start, end]);
    else if (end > last[1]) last[1] = end;
  }
  return merged;
}

/** The index of the first item of a sorted list for which `isPast` holds, or the list's length. */
export function firstWhere<Item>(items: readonly Item[], isPast: (item: Item) => boolean): number {
  let low = 0;
  for (let high = items.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (isPast(items[middle]!)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Whether a union has a point from `start` to `end`. */
export function overlaps(intervals: readonly Interval[], start: number, end: number): boolean {
  const found = intervals[firstWhere(intervals, (interval) => interval[1] > start)];
  return found !== undefined && found[0] < end;
}

/** The points that two unions share. */
export function intersection<T extends number | bigint>(
  left: readonly Interval<T>[],
  right: readonly Interval<T>[],
): Interval<T>[] {
  const shared: Interval<T>[] = [];
  for (let l = 0, r = 0; l < left.length && r < right.length;) {
    const [a, b] = [left[l]!, right[r]!];
    const start = a[0] > b[0] ? a[0] : b[0];
    const end = a[1] < b[1] ? a[1] : b[1];
    if (start < end) shared.push([start, end]);
    if (a[1] === end) l++;
    else r++;
  }
  return shared;
}
