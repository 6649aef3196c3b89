// The first round of cutting into chunks. It finds how much lies before each split, so that a record's chunk depends
// on its place in the input alone.
import { addCount, sum } from '../../base/collections.js';
import type { Cursor } from '../../formats/format.js';
import { scan, type ScanStep, scanStep } from '../read/scan.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { scaleFor } from './scale.js';

/** A cursor that also holds the weight before it, so that a task can hand that on with the rest of its split. */
export function weighedCursor(cursor: Cursor, before: number): Cursor {
  return { ...cursor, state: JSON.stringify([before, cursor.state]) };
}

export function unweighed(cursor: Cursor): { from: Cursor; before: number } {
  const [before, state] = JSON.parse(cursor.state!) as [number, string | null];
  return { from: { ...cursor, state: state ?? undefined }, before };
}

const weighing = scanStep('weigh', async (task) => {
  const scale = await scaleFor(task);
  let weight = 0;
  return { write: (batch) => void (weight += scale.weigh(batch)), close: () => weight };
});

/** It drops its warnings, since the round that writes reads the same records again and gives them. */
export const weighStep: ScanStep<unknown, number> = {
  ...weighing,
  run: (task, shared, split) => weighing.run({ ...task, warn: () => undefined }, shared, split),
};

async function weighSplits(rounds: Rounds, records: Records): Promise<{ proved: Records; weights: number[] }> {
  const { splits, works } = records;
  // The survey of pairs has counted them already, and no work can have changed that.
  if (works.length === 0 && splits.every(({ pairs }) => pairs !== undefined))
    return { proved: records, weights: splits.map(({ pairs }) => pairs!) };
  const { legs, proved } = await scan(rounds, weighStep, records, null);
  const weights = new Map<number, number>();
  for (const { split, result = 0 } of legs) addCount(weights, split, result);
  return { proved, weights: [...weights.values()] };
}

/** Returns the records with a weighed cursor at the start of each split. */
export async function weigh(rounds: Rounds, given: Records): Promise<{ records: Records; total: number }> {
  const { proved, weights } = await weighSplits(rounds, given);
  let before = 0;
  const splits = proved.splits.map((split, i) => {
    const from = weighedCursor(split.from!, before);
    before += weights[i]!;
    return { ...split, from };
  });
  return { records: { ...proved, splits }, total: sum(weights) };
}
