// Converting pairs into two files.
import { SeqshardError } from '../../base/errors.js';
import { READ_SIZE } from '../../kinds/reads/read.js';
import { kernels } from '../../kernels/index.js';
import type { Rounds, Tally } from '../rounds.js';
import type { ReadingPlan } from '../read/read.js';
import { scan, scanStep } from '../read/scan.js';
import { openPart, type Output, outputOf, type Writing } from './writing.js';

export const writeMatesStep = scanStep('write-mates', async (task, [first, second]: Writing[]) => {
  const parts = [await openPart(task, first!), await openPart(task, second!, 'mates')];
  const reads = task.heap.bytes();
  return {
    async write({ start, end, count }) {
      for (const [mate, part] of parts.entries()) {
        kernels.takeEveryOtherRead(start + mate * READ_SIZE, end, reads.clear().handle);
        await part.write({ start: reads.start, end: reads.end, count });
      }
    },
    close: async () => [await parts[0]!.close(), await parts[1]!.close()],
  };
});

/** `prepare` makes the writing of the first or the second reads. */
export async function writeMates(
  plan: ReadingPlan,
  prepare: (mate: number) => Promise<Writing>,
  rounds: Rounds,
): Promise<{ tally: Tally; outputs: Output[] }> {
  const { kind, object } = plan.reading.inputs[0]!;
  if (kind !== 'pairs') {
    const message = `it holds ${kind}, but --mate-output takes pairs. Give --mate or --interleaved.`;
    throw new SeqshardError('usage', message, { file: object.url });
  }
  const writings = await rounds.once('writing', async () => [await prepare(0), await prepare(1)]);
  const { tally, results } = await scan(rounds, writeMatesStep, plan, writings);
  const outputs = writings.map((writing, mate) =>
    outputOf(
      writing,
      results.map((parts) => parts[mate]!),
    ),
  );
  return { tally, outputs };
}
