// A table's data files as packed rows, which can be rewritten without knowing what they mean.
import { clamp, sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { TABLE_FORMAT } from '../../formats/index.js';
import { defaultReadOptions } from '../../formats/options.js';
import type { TableDirectory } from '../../formats/table-files.js';
import type { NewFile } from '../../iceberg/data-files.js';
import type { DataFile } from '../../iceberg/manifests.js';
import { currentSchema, urlOf } from '../../iceberg/metadata.js';
import { fieldsOf } from '../../iceberg/schema.js';
import type { Kind } from '../../kinds/kind.js';
import { PackedRows } from '../../parquet/packed-rows.js';
import type { Field } from '../../parquet/schema.js';
import type { Piece } from '../../storage/pieces.js';
import type { Pinned } from '../../storage/store.js';
import { scanStep } from '../read/scan.js';
import { cutIntoSplits, sizeOfAll, splitSizeOf } from '../read/splits.js';
import type { InputFile, Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { keepJson } from '../work-files.js';
import type { Lake } from './lake.js';
import { openDataFile, type TableShape } from './writer.js';

/** A reader skips whole row groups, so a table has about so many, unless they would be too small or too large. */
const ROW_GROUPS = { wanted: 128, leastRows: 32_768, mostRows: 1_048_576 };

/** A data file never changes, so it needs no version. */
export type TableFile = Pinned & { path: string };

export function tableFileOf({ file_path: path, file_size_in_bytes: size }: DataFile): TableFile {
  return { path, url: urlOf(path), size };
}

export function inputOf({ url, size }: Pinned, kind: Kind, header: Piece, directory: Piece): InputFile {
  return {
    object: { url, size },
    codec: 'plain',
    format: TABLE_FORMAT,
    kind,
    header,
    directory,
    first: { block: 0, offset: 0 },
  };
}

export function keepDirectory(rounds: Rounds, directory: TableDirectory): Promise<Piece> {
  return keepJson(rounds, directory);
}

export interface Rewriting extends TableShape {
  kind: Kind;
  rowGroupRows: number;
}

export function rewritingOf({ records, shape, kind }: Lake, live: readonly DataFile[]): Rewriting {
  const others: string[] = [];
  fieldsOf(currentSchema(records.table.metadata).fields, others);
  if (others.length > 0) {
    const message = `seqshard cannot rewrite the table's files, since it does not know the type of the column ${others[0]}.`;
    throw new SeqshardError('bad-input', message, { file: shape.name });
  }
  const rows = sum(live, ({ record_count }) => record_count);
  return { ...shape, kind, rowGroupRows: clamp(rows / ROW_GROUPS.wanted, ROW_GROUPS.leastRows, ROW_GROUPS.mostRows) };
}

/** Only the consumers and keys of this folder understand their batches. */
export async function packedRows(
  rounds: Rounds,
  { name, kind, fields }: Rewriting,
  files: readonly TableFile[],
  splitSize?: number,
): Promise<Records> {
  const header = await rounds.once('fields', () => keepDirectory(rounds, { table: name, fields }));
  const inputs = files.map((file) => inputOf(file, kind, header, header));
  const splits = cutIntoSplits(inputs, splitSizeOf({ splitSize }, sizeOfAll(inputs), rounds.engine));
  rounds.obey(['splitSize', 'taskTime']);
  rounds.expect([{ format: TABLE_FORMAT, codec: 'plain', bytes: sizeOfAll(inputs) }]);
  return { kind, header, inputs, options: defaultReadOptions(), works: [], splits };
}

/** The rows that have one of some texts in a column. Each text has a character for each byte. */
export interface Match {
  column: string;
  values: string[];
}

function matcherOf(packed: PackedRows, { column, values }: Match): (row: number) => boolean {
  const [valueOf, wanted] = [packed.getter<string>(column), new Set<string | undefined>(values)];
  return (row) => wanted.has(valueOf(row));
}

export const countRowsStep = scanStep(
  'count-rows',
  ({ arena }, { fields, match }: { fields: Field[]; match: Match }) => {
    const matches = matcherOf(new PackedRows(fields, arena), match);
    let count = 0;
    return { write: (batch) => PackedRows.each(batch, (row) => (count += Number(matches(row)))), close: () => count };
  },
);

/** Writes each split as a data file. */
export const rewriteRowsStep = scanStep(
  'rewrite-rows',
  async ({ arena }, { table, without }: { table: Rewriting; without?: Match }) => {
    const packed = new PackedRows(table.fields, arena);
    const isLeftOut = without && matcherOf(packed, without);
    const writer = await openDataFile(table, arena);
    const { columns } = writer;
    let rowsInGroup = 0;
    return {
      ...writer,
      async write(batch) {
        let rows = isLeftOut ? 0 : batch.count;
        if (!isLeftOut) packed.appendTo(columns.address, batch);
        else
          PackedRows.each(batch, (start, end) => {
            if (isLeftOut(start)) return;
            packed.appendTo(columns.address, { start, end });
            rows++;
          });
        await writer.table.addRows(rows);
        if ((rowsInGroup += rows) < table.rowGroupRows) return;
        await writer.table.endRowGroup();
        rowsInGroup = 0;
      },
      close: async (): Promise<NewFile[]> => [(await writer.close()) ?? []].flat(),
    };
  },
);
