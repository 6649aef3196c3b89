import { kernels } from '../../kernels/index.js';
import type { BatchWork } from '../records.js';

/** Makes flagged alignments of the frames of marks and alignments. */
export const marksWork: BatchWork<null> = {
  chooses: true,
  async open({ arena }) {
    const [isMarked, records] = [arena.bytes().appendZeros(1), arena.bytes()];
    return {
      apply({ start, end }) {
        const count = kernels.applyMarks(start, end, isMarked.start, records.clear().handle);
        return { start: records.start, end: records.end, count };
      },
    };
  },
};
