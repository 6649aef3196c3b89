// The companion table, which has a row for each source.
import { pMapIterable } from 'p-map';
import { MIB } from '../../base/sizes.js';
import { defaultReadOptions } from '../../formats/options.js';
import { readDataFile, type StoredHeader } from '../../formats/table-files.js';
import { type NewFile, withWholeBounds } from '../../iceberg/data-files.js';
import type { DataFile } from '../../iceberg/manifests.js';
import { urlOf } from '../../iceberg/metadata.js';
import { Arena } from '../../kernels/arena.js';
import { type Cell, PackedRows, packRow } from '../../parquet/packed-rows.js';
import type { Field } from '../../parquet/schema.js';
import { Source } from '../../storage/read-ahead.js';
import { drain } from '../read/batches.js';
import { openDataFile, type TableShape } from './writer.js';

export const SOURCE: Field = { name: 'source', type: 'text' };

export const SOURCE_FIELDS: Field[] = [
  SOURCE,
  { name: 'version', type: 'text' },
  { name: 'job', type: 'text' },
  { name: 'appended_at', type: 'text' },
  { name: 'samples', type: { list: 'text' } },
  { name: 'record_count', type: 'int64' },
  { name: 'row_count', type: 'int64' },
  { name: 'header', type: 'text' },
  { name: 'details', type: 'text' },
];

export interface SourceRow extends StoredHeader {
  source: string;
  /** Of the object, and of the options that chose its records. */
  version: string;
  /** What tells the job that appended it from any other. */
  job: string;
  appended_at: string;
  /** As a header has them, with a character for each byte. */
  samples: string[];
  record_count: number;
  row_count: number;
}

export type SourceColumn = keyof SourceRow;
export const ALL_COLUMNS = SOURCE_FIELDS.map(({ name }) => name as SourceColumn);

/** A reader holds all of a file's rows at once. */
const LARGEST_FILE = 16 * MIB;

function cellOf(value: SourceRow[SourceColumn]): Cell {
  if (Array.isArray(value)) return value.map((name) => Buffer.from(name, 'latin1'));
  return typeof value === 'string' ? Buffer.from(value) : value;
}

function valueOf(cell: Cell, column: string): SourceRow[SourceColumn] {
  if (Array.isArray(cell)) return cell.map((name) => name.toString('latin1'));
  return Buffer.isBuffer(cell) && column !== 'header' && column !== 'details' ? String(cell) : cell;
}

async function rowsOf(table: TableShape, file: DataFile, columns: readonly string[]): Promise<object[]> {
  using arena = new Arena();
  const fields = table.fields.filter(({ name }) => columns.includes(name));
  const size = file.file_size_in_bytes;
  const source = await Source.open({ url: urlOf(file.file_path), size });
  const open = { source, codec: 'plain', options: defaultReadOptions(), arena, warn: () => undefined } as const;
  const reader = await readDataFile(open, { table: table.name, fields }, Buffer.alloc(0), { start: 0, end: size });
  const packed = new PackedRows(fields, arena);
  const rows: object[] = [];
  const take = (row: number): unknown =>
    rows.push(
      Object.fromEntries(packed.unpack(row).map((cell, i) => [fields[i]!.name, valueOf(cell, fields[i]!.name)])),
    );
  if (reader) await drain(reader, (batch) => PackedRows.each(batch, take));
  return rows;
}

export async function* readSources<Column extends SourceColumn>(
  table: TableShape,
  files: readonly DataFile[],
  columns: readonly Column[],
): AsyncGenerator<Pick<SourceRow, Column>> {
  for await (const rows of pMapIterable(files, (file) => rowsOf(table, file, columns), { concurrency: 8 }))
    yield* rows as Pick<SourceRow, Column>[];
}

export async function writeSources(
  table: TableShape,
  rows: AsyncIterable<SourceRow> | Iterable<SourceRow>,
): Promise<NewFile[]> {
  const fields = table.fields.filter(({ name }) => ALL_COLUMNS.includes(name as SourceColumn));
  const { id } = fields.find(({ name }) => name === SOURCE.name)!;
  const files: NewFile[] = [];
  let held: { source: string; packed: Buffer }[] = [];
  let size = 0;

  async function flush(): Promise<void> {
    using arena = new Arena();
    await using writer = await openDataFile({ ...table, fields }, arena);
    const bytes = arena.bytes().append(Buffer.concat(held.map(({ packed }) => packed)));
    new PackedRows(fields, arena).appendTo(writer.columns.address, bytes);
    await writer.table.addRows(held.length);
    const file = (await writer.close())!;
    // Every append reads these bounds, and those of other columns would only slow it.
    const columns = file.columns.filter((column) => column.id === id);
    const names = held.map(({ source }) => source);
    files.push(withWholeBounds({ ...file, columns }, id!, names));
    [held, size] = [[], 0];
  }

  for await (const row of rows) {
    const packed = packRow(fields.map(({ name }) => cellOf(row[name as SourceColumn])));
    held.push({ source: row.source, packed });
    if ((size += packed.length) >= LARGEST_FILE) await flush();
  }
  if (held.length > 0) await flush();
  return files;
}
