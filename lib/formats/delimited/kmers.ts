import { kernels } from '../../kernels/index.js';
import { lettersPerKey } from '../../kinds/kmers/tallies.js';
import { streamWriter } from '../stream/writer.js';

export const kmersTextWriter = streamWriter({
  header: () => new Uint8Array(),
  encoder({ header }) {
    const letters = lettersPerKey(header);
    return ({ start, end }, out) => kernels.talliesToText(start, end, letters, out.handle);
  },
});
