import type { Cursor } from '../../../formats/format.js';
import { Arena } from '../../../kernels/arena.js';
import type { InputSplit } from '../../records.js';
import type { BoundarySurvey, TaskContext } from '../../rounds.js';

/** The sequential survey that replaces guesses. `pass` reads one split from a known start, and returns where it ends. */
export function boundarySurvey<Shared, S extends InputSplit = InputSplit>(
  name: string,
  pass: (task: TaskContext, shared: Shared, split: S & { from: Cursor }) => Promise<Cursor>,
): BoundarySurvey<Shared, S> {
  return {
    name,
    async run(task, { shared, splits }, rest) {
      const found = [];
      let from = rest.from!;
      for (const [index, split] of splits.entries()) {
        if (split.input !== rest.input || split.end <= from.block || split.end > rest.end) continue;
        if (found.length > 0 && (await task.overdue())) break;
        using arena = new Arena();
        found.push({ split: index, from });
        from = await pass({ ...task, arena }, shared, { ...split, from });
      }
      task.seam.end = from;
      return found;
    },
  };
}
