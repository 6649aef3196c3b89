// Writing one whole data file of a table. Nobody reads it until a commit names it.
import { randomUUID } from 'node:crypto';
import { describeFile, type NewFile } from '../../iceberg/data-files.js';
import { locationIn, urlOf } from '../../iceberg/metadata.js';
import type { Arena } from '../../kernels/arena.js';
import { Columns } from '../../parquet/columns.js';
import { buildFooter } from '../../parquet/footer-writer.js';
import { MAGIC } from '../../parquet/footer.js';
import type { Field, LeafColumn } from '../../parquet/schema.js';
import { TableWriter } from '../../parquet/table-writer.js';
import { storeFor } from '../../storage/index.js';
import { PartFile } from '../../storage/part-file.js';

const COMPRESSION = 'zstd';

/** A table as a task that reads or writes its files is told of it. */
export interface TableShape {
  /** As messages name it. */
  name: string;
  location: string;
  fields: Field[];
}

export interface DataFileWriter extends AsyncDisposable {
  columns: Columns;
  table: TableWriter;
  /** Undefined, and nothing is written, if there are no rows. */
  close(): Promise<NewFile | undefined>;
}

export async function openDataFile(
  table: Omit<TableShape, 'name'>,
  arena: Arena,
  repeatsOf?: (leaf: LeafColumn) => number,
): Promise<DataFileWriter> {
  const { fields } = table;
  const path = locationIn(table, `data/${randomUUID()}.parquet`);
  const file = new PartFile(urlOf(path));
  await file.write(MAGIC);
  const columns = new Columns(arena, fields);
  const writer = await TableWriter.open(columns, COMPRESSION, file, arena, repeatsOf);
  let isClosed = false;
  return {
    columns,
    table: writer,
    async close() {
      const rowGroups = await writer.close();
      if (rowGroups.length === 0) return undefined;
      await file.write(
        await buildFooter(path, { fields, metadata: {} }, COMPRESSION, rowGroups, file.length - MAGIC.length),
      );
      await file.close();
      isClosed = true;
      return describeFile(path, file.length, fields, rowGroups);
    },
    [Symbol.asyncDispose]: async () => (isClosed ? undefined : file.abort()),
  };
}

/** For files that no commit has named or will. What cannot be deleted now is left to `table expire`. */
export async function discardFiles(files: readonly NewFile[]): Promise<void> {
  const urls = files.map(({ path }) => urlOf(path));
  if (urls.length > 0) await (await storeFor(urls[0]!)).remove(urls).catch(() => undefined);
}
