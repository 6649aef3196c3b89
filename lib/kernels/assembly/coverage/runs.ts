// Depth as runs. In a list of runs, each ends where the next starts, so the last only marks the end of the others.
import { Bytes } from '../base/bytes';
import { amountOf, placeOf } from './steps';

export const RUN_SIZE: usize = 16;

@unmanaged
export class Run {
  start: f64;
  depth: f64;

  /** @inline */
  get end(): f64 {
    return load<f64>(changetype<usize>(this), RUN_SIZE);
  }
}

/**
 * Takes the settled steps that lie before a place. The list of runs keeps only its last, which had no end yet, and
 * gets one more wherever the depth changes. If `before` is infinite, a last entry marks where the runs end.
 */
export function takeRuns(stepList: usize, before: f64, runList: usize): void {
  const steps = changetype<Bytes>(stepList);
  const runs = changetype<Bytes>(runList);
  let start: f64 = runs.length ? changetype<Run>(runs.end - RUN_SIZE).start : 0;
  let depth: f64 = runs.length ? changetype<Run>(runs.end - RUN_SIZE).depth : 0;
  runs.end = runs.start;
  runs.reserve(2 * steps.length + 2 * RUN_SIZE);
  let at = steps.start;
  while (at < steps.end && f64(placeOf(load<u64>(at))) < before) {
    const place = placeOf(load<u64>(at));
    let amount: i64 = 0;
    for (; at < steps.end && placeOf(load<u64>(at)) == place; at += 8) amount += amountOf(load<u64>(at));
    if (amount == 0) continue;
    if (f64(place) > start) putRun(runs, start, depth);
    start = f64(place);
    depth += f64(amount);
  }
  putRun(runs, start, depth);
  if (before == Infinity) putRun(runs, Infinity, 0);
  memory.copy(steps.start, at, steps.end - at);
  steps.end -= at - steps.start;
}

/** @inline */
function putRun(runs: Bytes, start: f64, depth: f64): void {
  runs.put<f64>(start);
  runs.put<f64>(depth);
}

/** Fills `clippedList` with the runs of a list as far as they lie from `start` up to `end`. False if none does. */
export function clipRuns(runList: usize, start: f64, end: f64, clippedList: usize): bool {
  const runs = changetype<Bytes>(runList);
  const clipped = changetype<Bytes>(clippedList);
  start = max(start, changetype<Run>(runs.start).start);
  end = min(end, changetype<Run>(runs.end - RUN_SIZE).start);
  if (start >= end) return false;
  const first = runAt(runs, start);
  clipped.end = clipped.start;
  clipped.append(first, runAt(runs, end - 1) + 2 * RUN_SIZE - first);
  changetype<Run>(clipped.start).start = start;
  changetype<Run>(clipped.end - RUN_SIZE).start = end;
  return true;
}

/** The address of the run that has a place. */
function runAt(runs: Bytes, place: f64): usize {
  let found = runs.start;
  for (let left = runs.length / RUN_SIZE; left > 1; left -= left >> 1) {
    const middle = found + (left >> 1) * RUN_SIZE;
    if (changetype<Run>(middle).start <= place) found = middle;
  }
  return found;
}

/** The sum of the depths of all their places. */
export function areaOfRuns(runList: usize): f64 {
  const runs = changetype<Bytes>(runList);
  let area: f64 = 0;
  for (let at = runs.start; at + RUN_SIZE < runs.end; at += RUN_SIZE) {
    const run = changetype<Run>(at);
    area += (run.end - run.start) * run.depth;
  }
  return area;
}
