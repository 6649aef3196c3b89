// The table of an operation's result, such as frequencies. In memory it is packed rows, under the JSON of its fields.
import { PackedRows } from '../../parquet/packed-rows.js';
import type { Field } from '../../parquet/schema.js';
import type { TableLayout } from './layout.js';

const fieldsIn = (header: Buffer): Field[] => JSON.parse(header.toString()) as Field[];

export const resultLayout: TableLayout<null> = {
  prepare: () => Promise.resolve(null),
  table: ({ header }) => ({ fields: fieldsIn(header), metadata: {} }),
  shredder({ header }, _setup, columns, arena) {
    const rows = new PackedRows(fieldsIn(header), arena);
    return (batch) => (rows.appendTo(columns.address, batch), batch.count);
  },
};
