import { kernels } from '../../kernels/index.js';
import { streamWriter } from '../stream/writer.js';

export const fastqWriter = streamWriter({
  header: () => new Uint8Array(),
  encoder: () => (batch, out) => kernels.readsToFastq(batch.start, batch.end, out.handle),
});
