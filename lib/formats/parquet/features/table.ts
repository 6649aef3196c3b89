import * as layouts from '#layouts';
import { kernels } from '../../../kernels/index.js';
import { pack } from '../../../kernels/structs.js';
import { type Dialect, FIELDS, parseHeader, startCellOf } from '../../../kinds/features/feature.js';
import { HEADER_KEY } from '../../../parquet/metadata.js';
import type { Field } from '../../../parquet/schema.js';
import { toStoredText } from '../../../parquet/stray-bytes.js';
import type { TableLayout } from '../layout.js';

export const DIALECT_KEY = 'seqshard.features';

export function fieldsOf(dialect: Dialect): Field[] {
  return [
    { name: 'chrom', type: 'text' },
    { name: 'pos', type: 'int64' },
    { name: 'end_pos', type: 'int64' },
    ...FIELDS[dialect].map(({ column, type }) => ({ name: column, type })),
    { name: 'field_count', type: 'int64' },
    { name: 'other_fields', type: 'text' },
  ];
}

export const featuresLayout: TableLayout<null> = {
  prepare: () => Promise.resolve(null),

  table({ header }) {
    const { dialect, text } = parseHeader(header);
    const metadata = { [HEADER_KEY]: toStoredText(Buffer.from(text, 'latin1')), [DIALECT_KEY]: dialect };
    return { fields: fieldsOf(dialect), metadata };
  },

  shredder({ header }, _setup, columns, arena, warn) {
    const { dialect } = parseHeader(header);
    const { CellForm, FeatureCell } = layouts;
    const fields = FIELDS[dialect];
    const described = fields.map(({ name, type, missing, shift = 0 }) =>
      pack(FeatureCell, {
        form: CellForm[name === 'strand' ? name : type],
        missesAsMinusOne: missing === '-1',
        shift,
        rounded: 0,
      }),
    );
    const cells = arena.bytes();
    return ({ start, end, count }) => {
      cells.clear().append(Buffer.concat(described));
      kernels.featuresToColumns(start, end, startCellOf(dialect), cells.start, fields.length, columns.address);
      for (const [i, { name }] of fields.entries()) {
        const rounded = cells.view().readInt32LE(i * FeatureCell.size + FeatureCell.at.rounded);
        if (rounded > 0) warn(`a ${name} has more digits than a double holds, and is rounded.`, rounded);
      }
      return count;
    };
  },
};
