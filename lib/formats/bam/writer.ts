import { kernels } from '../../kernels/index.js';
import { streamWriter } from '../stream/writer.js';

export const bamWriter = streamWriter({
  alwaysBgzf: true,
  index: { binary: true },
  header: ({ header }) => header,
  encoder:
    () =>
    ({ start, end }, out) => {
      kernels.checkFitsBam(start, end);
      out.appendRange(start, end);
    },
});
