// What is done with parts once all are written, and before they are published.
import { sum } from '../../base/collections.js';
import type { Part } from '../../formats/format.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { Output, Writing } from '../outputs.js';
import type { Rounds, Step, Tally } from '../rounds.js';
import { loadWriter, outputOf } from './writing.js';

export const renumberStep: Step<Pick<Writing, 'format' | 'kind'>, { part: Part; before: number }, Piece> = {
  name: 'renumber',
  async run(task, writing, { part, before }) {
    const out = task.part('renumbered');
    await (
      await loadWriter(writing)
    ).renumber!(part.data, await readPiece(part.notes), before, out);
    return out.cut();
  },
};

/** No task knew how many records the tasks before it would write. The outputs are all of one format. */
async function renumbered(rounds: Rounds, outputs: Output[]): Promise<Output[]> {
  const { format, kind } = outputs[0]!.framing!.writing;
  if (!(await loadWriter({ format, kind })).renumber) return outputs;
  const items = outputs.flatMap(({ framing }) => {
    let count = 0;
    return framing!.parts
      .map((part) => ({ part, before: (count += part.records) - part.records }))
      .filter(({ before }) => before > 0);
  });
  const copies = items.length > 0 ? await rounds.each(renumberStep, { format, kind }, items) : [];
  const copyOf = new Map(items.map(({ part }, i) => [part, copies[i]!]));
  return outputs.map(({ framing }) =>
    outputOf(
      framing!.writing,
      framing!.parts.map((part) => ({ ...part, data: copyOf.get(part) ?? part.data })),
    ),
  );
}

/** Whether parts are final as they are written, so that they can be sent at once. */
export async function areFinal(writing: Writing): Promise<boolean> {
  const { renumber, amend } = await loadWriter(writing);
  return !writing.options.verify && !renumber && !amend;
}

/** `filesPerRecord` is 2 where the reads of a pair lie in two files. */
export async function finishParts(
  rounds: Rounds,
  given: Output[],
  filesPerRecord = 1,
): Promise<{ outputs: Output[] } & Pick<Tally, 'written' | 'digest'>> {
  const outputs = await renumbered(rounds, given);
  const written =
    sum(
      outputs.flatMap(({ framing }) => framing!.parts),
      ({ records }) => records,
    ) / filesPerRecord;
  if (!outputs[0]!.framing!.writing.options.verify) return { outputs, written };
  return { outputs, written, digest: await (await import('./verify.js')).verify(rounds, outputs) };
}
