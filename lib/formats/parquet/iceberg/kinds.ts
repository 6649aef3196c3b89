import { SeqshardError } from '../../../base/errors.js';
import { membersOf, typeName } from '../../../iceberg/schema.js';
import type { Kind } from '../../../kinds/kind.js';
import type { Field } from '../../../parquet/schema.js';
import type { InTable, TableColumns } from './in-table.js';

const others = (): Promise<typeof import('./others.js')> => import('./others.js');

export const inTable: Record<Kind, () => Promise<InTable>> = {
  variants: async () => (await import('./variants.js')).variantsInTable,
  alignments: async () => (await others()).alignmentsInTable,
  features: async () => (await others()).featuresInTable,
  reads: async () => (await others()).readsInTable('reads'),
  pairs: async () => (await others()).readsInTable('pairs'),
  sequences: async () => (await others()).readsInTable('sequences'),
};

export function tableColumns(own: readonly Field[], table: string): TableColumns {
  const byName = new Map(own.map((field) => [field.name, field]));
  function place(field: Field): Field {
    const [found, type] = [byName.get(field.name), typeName(field.type)];
    if (type === 'struct') return { ...field, id: found?.id };
    if (found && typeName(found.type) === type) return found;
    throw new SeqshardError('bad-input', `the table lacks the ${type} column ${field.name}.`, { file: table });
  }
  return { membersOf: (struct) => membersOf(byName.get(struct)), placed: (fields) => fields.map(place) };
}
