import { read } from '../stages/read/read.js';
import { countStep, scan } from '../stages/read/scan.js';
import type { Operation } from './operation.js';
import type { JobWith } from './options.js';

export const count: Operation<JobWith, { count: number }> = {
  async plan(job, rounds) {
    const records = await read(rounds, { ...job, needs: [], anyHeaders: true, onePass: true });
    const { tally } = await scan(rounds, countStep, records, null);
    return { ...tally, result: { count: tally.records } };
  },
  report: (result) => `${result.count}\n`,
};
