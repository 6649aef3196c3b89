// Reads, pairs and sequences in a table, with the columns of their own files.
import { readsSource } from '../reads/table-source.js';
import { FIELDS, type ReadKind, readsLayout } from '../reads/table.js';
import { type InTable, shreddingBy } from './in-table.js';

/** Sources may differ in the blank after a name, so in a table it is always this one, and a tab stays in the name. */
const SEPARATOR = ' ';

export function readsInTable(kind: ReadKind): InTable {
  const assembler: InTable['assembler'] = (header, table, file) => ({
    ...readsSource(kind).assembler(header, SEPARATOR, file),
    fields: table.placed(FIELDS[kind]),
  });
  return {
    wants: async () => FIELDS[kind],
    shredding: (target, table) => shreddingBy(readsLayout(kind), target, SEPARATOR, table.placed(FIELDS[kind])),
    // A long sequence is several rows, and a table keeps no order of its rows.
    assembler: kind === 'sequences' ? undefined : assembler,
  };
}
