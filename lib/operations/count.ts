import { kinds } from '../kinds/index.js';
import { read } from '../stages/read/read.js';
import { countStep, scan, scanStep } from '../stages/read/scan.js';
import type { Operation } from './operation.js';
import type { countOptions, JobWith } from './options.js';

export const digestStep = scanStep('digest', async ({ kind, header, arena }) =>
  (await kinds[kind].fingerprint())(header, arena),
);

export const count: Operation<JobWith<typeof countOptions>, { count: number; digest?: string }> = {
  async plan(job, rounds) {
    const records = await read(rounds, { ...job, needs: job.digest ? undefined : [], anyHeaders: true, onePass: true });
    if (!job.digest) {
      const { tally } = await scan(rounds, countStep, records, null);
      return { ...tally, result: { count: tally.records } };
    }
    const { tally, results } = await scan(rounds, digestStep, records, null);
    const digest = (await import('../kinds/fingerprints.js')).digestOf(results);
    return { ...tally, digest, result: { count: tally.records, digest } };
  },
  report: ({ count, digest }) => `${[count, ...(digest ? [digest] : [])].join('\t')}\n`,
};
