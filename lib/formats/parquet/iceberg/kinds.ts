import { SeqshardError } from '../../../base/errors.js';
import { membersOf, typeName } from '../../../iceberg/schema.js';
import type { Kind } from '../../../kinds/kind.js';
import type { Field } from '../../../parquet/schema.js';
import type { ReadKind } from '../reads/table.js';
import type { InTable, TableColumns } from './in-table.js';

const readsInTable = (kind: ReadKind) => async (): Promise<InTable> => (await import('./reads.js')).readsInTable(kind);

export const inTable: Record<Kind, () => Promise<InTable>> = {
  variants: async () => (await import('./variants.js')).variantsInTable,
  alignments: async () => (await import('./alignments.js')).alignmentsInTable,
  features: async () => (await import('./features.js')).featuresInTable,
  reads: readsInTable('reads'),
  pairs: readsInTable('pairs'),
  sequences: readsInTable('sequences'),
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
