// Features in a table, with the columns of their own files.
import { type Dialect, parseHeader, spellHeader } from '../../../kinds/features/feature.js';
import type { Field } from '../../../parquet/schema.js';
import type { Target } from '../../format.js';
import { featuresSource } from '../features/table-source.js';
import { featuresLayout } from '../features/table.js';
import { type InTable, shreddingBy } from './in-table.js';

/** A table's column `source` names the file that a row came from, so a GFF's own `source` gets another name. */
function columnOf(name: string): string {
  return name === 'source' ? 'feature_source' : name;
}

function featureFields(fields: readonly Field[]): Field[] {
  return fields.map((field) => ({ ...field, name: columnOf(field.name) }));
}

const featuresWant = (target: Target): Field[] => featureFields(featuresLayout.table(target, null).fields);

export const featuresInTable: InTable = {
  contigColumn: 'chrom',
  wants: async (target) => featuresWant(target),
  shredding: (target, table) => shreddingBy(featuresLayout, target, null, table.placed(featuresWant(target))),

  assembler(header, table, file) {
    const assembler = featuresSource.assembler(header, parseHeader(header).dialect, file);
    return {
      ...assembler,
      fields: table.placed(featureFields(assembler.fields)),
      columnsFor: (needs) => needs.map(columnOf),
      storedIn: (need) => [columnOf(need)],
    };
  },

  headers: {
    store(header) {
      const { dialect, text } = parseHeader(header);
      return { header: Buffer.from(text, 'latin1'), details: Buffer.from(dialect) };
    },
    restore: ({ header, details }) => spellHeader(String(details) as Dialect, header),
  },
};
