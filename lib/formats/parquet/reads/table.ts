import { kernels } from '../../../kernels/index.js';
import type { Kind } from '../../../kinds/kind.js';
import { READ_SIZE, titleOf } from '../../../kinds/reads/read.js';
import type { Field } from '../../../parquet/schema.js';
import type { Preview } from '../../format.js';
import type { TableLayout } from '../layout.js';

export type ReadKind = Extract<Kind, 'reads' | 'pairs' | 'sequences'>;

export const SEPARATOR_KEY = 'seqshard.separator';

const text = (name: string): Field => ({ name, type: 'text' });
const READ_COLUMNS = ['name', 'description', 'seq', 'qual'];

/** In the order that the kernels take them. */
export const FIELDS: Record<ReadKind, Field[]> = {
  reads: READ_COLUMNS.map(text),
  pairs: [...READ_COLUMNS, ...READ_COLUMNS.map((name) => `mate_${name}`)].map(text),
  sequences: [text('name'), text('description'), { name: 'pos', type: 'int64' }, text('seq')],
};

/** The blank between the first name and description of the file. */
async function findSeparator(preview: Preview): Promise<string> {
  let separator: string | undefined;
  await preview.sample(({ start, end }) => {
    for (let read = start; !separator && read < end; read += READ_SIZE) separator = /[ \t]/.exec(titleOf(read))?.[0];
  });
  return separator ?? ' ';
}

export function readsLayout(kind: ReadKind): TableLayout<string> {
  return {
    prepare: (_target, preview) => findSeparator(preview),
    table: (_target, separator) => ({ fields: FIELDS[kind], metadata: { [SEPARATOR_KEY]: separator } }),
    shredder(_target, separator, columns) {
      const blank = separator.charCodeAt(0);
      const mates = kind === 'pairs' ? 2 : 1;
      return ({ start, end }) => {
        if (kind === 'sequences') kernels.chunksToColumns(start, end, columns.address, blank);
        else kernels.readsToColumns(start, end, columns.address, blank, mates);
        return (end - start) / READ_SIZE / mates;
      };
    },
  };
}
