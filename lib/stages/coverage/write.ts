// Writing the depth of one range as a part of the output.
import type { Part } from '../../formats/format.js';
import type { Piece } from '../../storage/pieces.js';
import type { Writing } from '../outputs.js';
import type { Step } from '../rounds.js';
import { kept, keptJson } from '../work-files.js';
import { openPart } from '../write/writing.js';
import { contigsBetween, type Tract, windowsOf } from './places.js';
import { DepthRows, type RowShape } from './rows.js';
import { type Coverage, meansOf, type Range, sweep } from './sweep.js';

export interface DepthWriting extends Coverage {
  writing: Writing;
  shape: RowShape;
  /** The JSON of the tracts that the job's regions are, if it has any. */
  regions?: Piece;
}

export const writeDepthsStep: Step<DepthWriting, Range, Part> = {
  name: 'write-depths',
  async run(task, { writing, shape, chunks, targets, window, regions, ...coverage }, [from, to]) {
    const header = await kept(task, coverage.header);
    const within = regions
      ? (await keptJson<Tract[]>(task, regions)).filter(({ start, end }) => start < to && end > from)
      : contigsBetween(header, from, to);
    const part = await openPart(task, writing);
    const rows = new DepthRows(header, shape, task.arena);
    async function pause(): Promise<void> {
      const batch = rows.take();
      if (batch.count > 0) await part.write(batch);
    }

    if (shape.hasMeans) {
      const own = targets
        ? (await keptJson<Tract[]>(task, targets)).filter(({ start }) => start >= from && start < to)
        : windowsOf(header, within, window!, from, to);
      const means = await meansOf(task, chunks, own);
      own.forEach((tract, i) => rows.addMean(tract, means[i]!));
    } else {
      // A look at the place before the range shows whether a run starts with it.
      const tracts = within.map((tract) => ({ ...tract, start: Math.max(tract.start, from - 1) }));
      await sweep(task, chunks, {
        tracts,
        cover: (tract, runs) => rows.addRuns(tract, runs, from, to),
        until: to,
        pause,
      });
    }
    await pause();
    return part.close();
  },
};
