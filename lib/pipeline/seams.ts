import { fromErrorData } from '../base/errors.js';
import type { Cursor, Split } from '../formats/format.js';
import type { Proof } from '../stages/rounds.js';
import type { Entry } from './work.js';

/** A split that must be read from a cursor that none of its attempts started at. */
export interface OpenSeam {
  split: number;
  from: Cursor;
  /** False where a task only ran out of time, and the rest of its split is to be continued. */
  isRepair: boolean;
}

export interface SeamWalk<Result> extends Proof<Result> {
  /** The proof holds when there are none. */
  open: OpenSeam[];
  used: Entry<Result>[];
}

export function isSameCursor(a: Cursor | undefined, b: Cursor): boolean {
  return a?.block === b.block && a.offset === b.offset && a.state === b.state;
}

export function findAttempt<Result>(entries: readonly Entry<Result>[], from: Cursor): Entry<Result> | undefined {
  return entries.find(({ start }) => isSameCursor(start, from));
}

/**
 * Walks a cursor through the splits, from each known start. A split that the cursor has passed is
 * empty, whatever it reported. Any other must have started at the cursor, which then moves to its end.
 *
 * After an open seam the walk goes on from the guesses, which are mostly right, so that one round
 * can repair all seams. Nothing after it is proved, so no error there counts yet.
 */
export function walkSeams<Result>(
  splits: readonly Split[],
  attempts: (split: number) => Entry<Result>[],
): SeamWalk<Result> {
  const walk: SeamWalk<Result> = { legs: [], repairedSplits: 0, open: [], used: [] };
  let cursor: Cursor | undefined;
  for (const [split, { from, end }] of splits.entries()) {
    const entries = attempts(split);
    cursor = from ?? cursor ?? entries[0]?.start;
    for (let isFirst = true; cursor && cursor.block < end; isFirst = false) {
      const start: Cursor = cursor;
      const entry = findAttempt(entries, start);
      if (!entry) {
        walk.open.push({ split, from: start, isRepair: isFirst });
        cursor = entries.findLast((attempt) => attempt.end && attempt.end.block >= end)?.end;
        break;
      }
      if (entry.error && walk.open.length === 0) throw fromErrorData(entry.error);
      if (isFirst && entry !== entries[0]) walk.repairedSplits++;
      cursor = entry.error ? undefined : entry.end;
      if (!cursor && !entry.error) throw new Error(`split ${split} has a start but no end`);
      if (isSameCursor(cursor, start)) throw new Error(`split ${split} makes no progress`);
      if (cursor) walk.legs.push({ split, start, end: cursor, result: entry.result as Result });
      walk.used.push(entry);
    }
  }
  return walk;
}
