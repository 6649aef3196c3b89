import { kernels, memory } from '../../kernels/index.js';
import { streamWriter } from '../stream/writer.js';

export const bamWriter = streamWriter({
  alwaysBgzf: true,
  index: { sizeAt: (at) => 4 + memory().readUInt32LE(at) },
  header: ({ header }) => header,
  encoder:
    () =>
    ({ start, end }, out) => {
      kernels.checkFitsBam(start, end);
      out.appendRange(start, end);
    },
});
