import { SeqshardError, shownName } from '../base/errors.js';
import { kinds } from '../kinds/index.js';
import type { Kind, Statistics } from '../kinds/kind.js';
import { read } from '../stages/read/read.js';
import { scan, scanStep } from '../stages/read/scan.js';
import { readPiece } from '../storage/index.js';
import type { Operation } from './operation.js';
import type { JobWith } from './options.js';

function statisticsOf(kind: Kind): Promise<Statistics> {
  const load = kinds[kind].statistics;
  if (!load) throw new SeqshardError('usage', `there are no statistics for ${kind}. Try count.`);
  return load();
}

export const statsStep = scanStep('stats', async ({ kind, header, arena }) =>
  (await statisticsOf(kind)).tally(header, arena),
);

/** The figures depend on the kind. `text` is how they are printed. */
export const stats: Operation<JobWith, { text: string }> = {
  async plan(job, rounds) {
    const records = await read(rounds, {
      ...job,
      onePass: true,
      needs: async (kind) => (await statisticsOf(kind)).needs,
    });
    const { tally, results } = await scan(rounds, statsStep, records, null);
    const { merge } = await statisticsOf(records.kind);
    return { ...tally, result: merge(results, await readPiece(records.header), job.inputs.map(shownName)) };
  },
  report: ({ text }) => text,
};
