import { kernels } from '../../kernels/index.js';
import type { Writer } from '../format.js';
import { streamWriter } from '../stream-writer.js';

function readsWriter(withQualities: boolean): Writer {
  return streamWriter({
    header: () => new Uint8Array(),
    encoder: () => (batch, out) => kernels.bamToFastq(batch.start, batch.end, withQualities, out.handle),
  });
}

export const asFastq = readsWriter(true);
export const asFasta = readsWriter(false);
