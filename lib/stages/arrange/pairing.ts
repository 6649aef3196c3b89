import * as layouts from '#layouts';
import { kernels, memory } from '../../kernels/index.js';
import { pack } from '../../kernels/structs.js';
import type { BatchWork } from '../records.js';

const SINGLE = 'a read has no mate in the input, and is left out. Without --mate-output, all reads are written.';

/** Makes pairs of the frames that `spillMatesStep` made. */
export const matesWork: BatchWork<null> = {
  chooses: true,
  async open({ arena, warn }) {
    const out = arena.bytes();
    const fields = { current: arena.bytes().handle, waiting: arena.bytes().handle, out: out.handle, paired: 0 };
    const state = arena.bytes().append(pack(layouts.Mates, fields)).start;
    let singles = 0;
    return {
      apply(frames) {
        out.clear();
        kernels.pairMates(frames.start, frames.end, state);
        const count = memory().readUInt32LE(state + layouts.Mates.at.paired);
        singles += frames.count - count;
        return { start: out.start, end: out.end, count };
      },
      close() {
        if (singles > 0) warn(SINGLE, singles);
        return undefined;
      },
    };
  },
};
