import { SeqshardError, shownName } from '../base/errors.js';
import type { Kind, Statistics } from '../formats/format.js';
import { kinds } from '../formats/index.js';
import { readPiece } from '../storage/index.js';
import type { Operation } from '../stages/rounds.js';
import type { JobWith } from './options.js';
import { commonHeader } from '../stages/read/headers.js';
import { openInputs } from '../stages/read/input.js';
import { planReading } from '../stages/read/read.js';
import { scan, scanStep } from '../stages/read/scan.js';

function statisticsOf(kind: Kind): Promise<Statistics> {
  const load = kinds[kind].statistics;
  if (!load) throw new SeqshardError('usage', `there are no statistics for ${kind}. Try count.`);
  return load();
}

export const statsStep = scanStep('stats', async ({ input, header, heap }) =>
  (await statisticsOf(input.kind)).tally(header, heap),
);

/** The figures depend on the kind. `text` is how they are printed. */
export const stats: Operation<JobWith, { text: string }> = {
  async plan(job, rounds) {
    const inputs = await openInputs(job.inputs, job, rounds);
    const statistics = await statisticsOf(inputs[0]!.kind);
    const header = await commonHeader(inputs, rounds);
    const plan = await planReading({ ...job, needs: statistics.needs }, rounds);
    const { tally, results } = await scan(rounds, statsStep, plan, null);
    return { ...tally, result: statistics.merge(results, await readPiece(header), job.inputs.map(shownName)) };
  },
  report: ({ text }) => text,
};
