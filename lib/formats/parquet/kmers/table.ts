import { kernels } from '../../../kernels/index.js';
import { lettersPerKey, parseCounting } from '../../../kinds/kmers/tallies.js';
import type { Field } from '../../../parquet/schema.js';
import type { TableLayout } from '../layout.js';

const COUNT: Field = { name: 'count', type: 'int64' };

export const kmersLayout: TableLayout<null> = {
  prepare: () => Promise.resolve(null),

  table: ({ header }) => ({
    fields: parseCounting(header).histogram
      ? [COUNT, { name: 'kmers', type: 'int64' }]
      : [{ name: 'kmer', type: 'text' }, COUNT],
    metadata: { 'seqshard.kmers': header.toString() },
  }),

  shredder({ header }, _setup, columns) {
    const letters = lettersPerKey(header);
    return ({ start, end, count }) => {
      kernels.talliesToColumns(start, end, letters, columns.address);
      return count;
    };
  },
};
