// CSV and TSV: a kind's table as text, with a line of names and a cell for each leaf.
import * as layouts from '#layouts';
import type { Arena } from '../../kernels/arena.js';
import { kernels } from '../../kernels/index.js';
import { pack } from '../../kernels/structs.js';
import type { Column } from '../../parquet/columns.js';
import { columnName, leavesOf, WIDTHS } from '../../parquet/schema.js';
import type { Writer } from '../format.js';
import { chosenFields, columnsFor } from '../parquet/chosen-columns.js';
import type { TableLayout } from '../parquet/layout.js';
import { streamWriter } from '../stream/writer.js';

/** The table has checked that it is one sign, which no spreadsheet takes for a formula. */
const STRAND = 'strand';

function packCell({ leaf, address }: Column, repeats: number, arena: Arena): Buffer {
  const { type, depth } = leaf;
  return pack(layouts.Cell, {
    column: address,
    cursor: arena.bytes().appendZeros(layouts.ColumnCursor.size).start,
    type: layouts.CellType[type],
    width: WIDTHS[type],
    depth,
    repeats,
    isFreeText: type === 'text' && columnName(leaf) !== STRAND,
    lastStart: 0,
    lastLength: 0,
  });
}

export function delimitedWriter<Setup>(layout: TableLayout<Setup>, separator: string): Writer {
  return streamWriter<Setup>({
    async prepare(target, preview) {
      const setup = await layout.prepare(target, preview);
      chosenFields(layout.table(target, setup).fields, target);
      return setup;
    },
    header(target, setup) {
      const names = leavesOf(chosenFields(layout.table(target, setup).fields, target)).map(columnName);
      return Buffer.from(`${names.join(separator)}\n`);
    },
    cut: layout.cut,
    encoder(target, { arena, warn }, setup) {
      const columns = columnsFor(layout, target, setup, arena);
      const packed = columns.stored.map((one) => packCell(one, layout.repeatsOf?.(target, one.leaf) ?? 1, arena));
      const cells = arena.bytes().append(Buffer.concat(packed));
      const shred = layout.shredder(target, setup, columns, arena, warn);
      return (batch, out) => {
        const rows = shred(batch);
        kernels.columnsToCells(cells.start, cells.end, rows, separator.charCodeAt(0), out.handle);
        columns.dropUnstored();
      };
    },
  });
}
