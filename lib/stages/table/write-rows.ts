import { inTable, tableColumns } from '../../formats/table-files.js';
import { type NewFile, withWholeBounds } from '../../iceberg/data-files.js';
import { plainText } from '../../parquet/packed-rows.js';
import type { LeafColumn } from '../../parquet/schema.js';
import type { Piece } from '../../storage/pieces.js';
import { scanStep } from '../read/scan.js';
import { kept } from '../work-files.js';
import { SOURCE } from './sources.js';
import { openDataFile, type TableShape } from './writer.js';

const PRESENT = 1;

interface Writing {
  table: TableShape;
  /** One for each input, or one for all. */
  sources: { source: string; header: Piece }[];
  maxRecordSize: number;
}

/** Writes the records of each split as a data file. */
export const writeRowsStep = scanStep('write-rows', async (task, { table, sources, maxRecordSize }: Writing) => {
  const { kind, arena, split, warn } = task;
  const { source, header } = sources[sources.length > 1 ? split.input : 0]!;
  const target = { url: table.name, kind, header: await kept(task, header), options: { maxRecordSize } };
  const own = tableColumns(table.fields, table.name);
  const { fields, rowsPerRecord, repeatsOf, cut, open } = (await inTable[kind]()).shredding(target, own);
  const sourceField = own.placed([SOURCE])[0]!;
  const repeats = (leaf: LeafColumn): number => (leaf.id === sourceField.id ? rowsPerRecord : (repeatsOf?.(leaf) ?? 1));
  const writer = await openDataFile({ ...table, fields: [...fields, sourceField] }, arena, repeats);
  const { columns } = writer;
  const shred = open(columns, arena, warn);
  const names = columns.all.at(-1)!;
  const name = plainText(Buffer.from(source));
  let records = 0;
  return {
    ...writer,
    async write(batch) {
      records += batch.count;
      for (const piece of cut?.(batch) ?? [batch]) {
        const rows = shred(piece);
        names.definitions.append(Buffer.alloc(rows / rowsPerRecord, PRESENT));
        names.values.append(Buffer.alloc((rows / rowsPerRecord) * name.length, name));
        await writer.table.addRows(rows);
      }
    },
    async close(): Promise<{ records: number; file?: NewFile }> {
      const file = await writer.close();
      return { records, file: file && withWholeBounds(file, sourceField.id!, [source]) };
    },
  };
});
