// Reading a table's data file, whoever wrote it. Its columns are found by the table's field ids.
import { memoize } from '../../../base/memo.js';
import { kernels } from '../../../kernels/index.js';
import type { Kind } from '../../../kinds/kind.js';
import { findColumns, readAnyFooter } from '../../../parquet/any-file.js';
import { type Field, leavesOf } from '../../../parquet/schema.js';
import type { OpenFile, Split, SplitReader } from '../../format.js';
import type { Assembler } from '../layout.js';
import { readRowGroups } from '../row-groups.js';
import { inTable, tableColumns } from './kinds.js';

/** What a task needs of the table. It is the `directory` of each data file. */
export interface TableDirectory {
  table: string;
  fields: Field[];
  /** Without it, the batches hold packed rows of the fields. */
  kind?: Kind;
}

function packer(fields: Field[]): Assembler {
  const leaves = leavesOf(fields).length;
  return { fields, assemble: (cursors, rows, out) => (kernels.columnsToRows(cursors, leaves, rows, out.handle), rows) };
}

const footerOf = memoize(readAnyFooter);

export async function readDataFile(
  file: OpenFile,
  { table, fields, kind }: TableDirectory,
  header: Buffer,
  split: Split,
): Promise<SplitReader | undefined> {
  const { url, size } = file.source.object;
  // An input without bytes stands for the table itself.
  const footer = size > 0 ? await footerOf(file.source) : { metadata: {}, rowGroups: [], leaves: [], isOurs: true };
  const assembler = kind
    ? (await inTable[kind]()).assembler!(header, tableColumns(fields, table), file)
    : packer(fields);
  const columns = findColumns(footer, leavesOf(assembler.fields), url);
  return readRowGroups(file, assembler, { rowGroups: footer.rowGroups, ...columns }, split);
}
