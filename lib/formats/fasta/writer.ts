import { GIB } from '../../base/sizes.js';
import { kernels } from '../../kernels/index.js';
import { streamWriter } from '../stream/writer.js';

/** As samtools faidx and seqkit write it. Reads are not wrapped. */
const LINE_WIDTH = 60;

export const fastaWriter = streamWriter({
  header: () => new Uint8Array(),
  encoder({ kind }) {
    const width = kind === 'sequences' ? LINE_WIDTH : GIB;
    return (batch, out) => kernels.readsToFasta(batch.start, batch.end, width, out.handle);
  },
});
