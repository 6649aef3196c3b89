import type { Operation } from '../stages/rounds.js';
import type { JobWith } from './options.js';
import { planReading } from '../stages/read/read.js';
import { scan, scanStep } from '../stages/read/scan.js';

export const countStep = scanStep('count', () => ({ write: () => undefined, close: () => null }));

export const count: Operation<JobWith, { count: number }> = {
  async plan(job, rounds) {
    const { tally } = await scan(rounds, countStep, await planReading({ ...job, needs: [] }, rounds), null);
    return { ...tally, result: { count: tally.records } };
  },
  report: (result) => `${result.count}\n`,
};
