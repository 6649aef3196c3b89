// A split of a Parquet file owns the row groups that start in it, and a cursor is a row group and a row.
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { MIB } from '../../base/sizes.js';
import type { Batch } from '../../kernels/batch.js';
import { RefusedRecord } from '../../kernels/index.js';
import { type ColumnChunk, Damage } from '../../parquet/column-chunk.js';
import { type LeafColumn, leavesOf } from '../../parquet/schema.js';
import { TableReader } from '../../parquet/table-reader.js';
import type { Cursor, OpenFile, Split, SplitReader } from '../format.js';
import type { Assembler } from './layout.js';
import { rangeIn } from './ranges.js';
import { mayOverlap } from './regions.js';

type RowGroup = { start: number; rows: number };

export interface StoredRows {
  rowGroups: readonly RowGroup[];
  /** By the dotted paths of the assembler's leaves. */
  chunksOf(rowGroup: number): Map<string, ColumnChunk> | Promise<Map<string, ColumnChunk>>;
  /** A column that the file lacks is null. By default it must have all. */
  has?(leaf: LeafColumn): boolean;
}

/** Says which leaves the job reads. */
export function wantedBy(
  { options: { needs }, wanted }: OpenFile,
  assembler: Assembler,
): (leaf: LeafColumn) => boolean {
  const isStored = (leaf: LeafColumn): boolean => !assembler.isMade?.(leaf);
  if (!needs) return isStored;
  const names = new Set([
    ...(assembler.columnsFor?.(needs) ?? needs),
    ...((wanted?.regions && assembler.placedBy) ?? []),
  ]);
  return (leaf) => isStored(leaf) && leaf.path.some((_, i) => names.has(leaf.path.slice(0, i + 1).join('.')));
}

/** Undefined if no row group starts in the split. Otherwise it reads those that start before `end`. */
export function readRowGroups(
  file: OpenFile,
  assembler: Assembler,
  { rowGroups, chunksOf, has = () => true }: StoredRows,
  split: Split,
  end = split.end,
): SplitReader | undefined {
  let index = rowGroups.findIndex((group) => group.start >= (split.from?.block ?? split.start));
  if (index < 0) index = rowGroups.length;
  if (!split.from && (rowGroups[index]?.start ?? split.end) >= split.end) return undefined;
  let row = split.from?.offset ?? 0;
  const { source, arena, options, wanted } = file;
  const { fields, rowsPerRecord = 1, placedBy } = assembler;
  // A byte of a record can become an int64 in a page.
  const largestPage = Math.min(16 * MIB + 8 * options.maxRecordSize, 1000 * MIB);
  const isWanted = wantedBy(file, assembler);
  const table = new TableReader(
    leavesOf(fields),
    (leaf) => isWanted(leaf) && has(leaf),
    arena,
    largestPage,
    assembler.repeatsOf,
  );
  const out = arena.bytes();
  let group: RowGroup | undefined;

  function refuse(cause: string): SeqshardError {
    const { start } = group!;
    const message = `the row group at byte ${grouped(start)} ${cause}.`;
    return new SeqshardError('bad-input', message, { file: source.object.url, position: String(start) });
  }

  /** Makes ready to read a row group from `row` on. False if the job's regions or its expression rule it out. */
  async function begin(): Promise<boolean> {
    const chunks = await chunksOf(index);
    if (wanted && placedBy && !mayOverlap(chunks, placedBy[0]!, wanted)) return false;
    if (wanted?.mayPass?.((need) => rangeIn(chunks, assembler.storedIn?.(need) ?? [])) === false) return false;
    await table.beginRowGroup(source, chunks);
    await table.skipRows(row);
    return true;
  }

  async function readBatch(current: RowGroup): Promise<Batch> {
    const isNew = current !== group;
    group = current;
    out.clear();
    let rows = current.rows - row;
    let count = 0;
    if (table.readsNothing) count = rows / rowsPerRecord;
    else if (!isNew || (await begin())) {
      rows = await table.nextRows(rows, rowsPerRecord);
      count = assembler.assemble(table.address, rows, out);
    }
    row += rows;
    if (row === current.rows) {
      table.endRowGroup();
      index++;
      row = 0;
    }
    return { start: out.start, end: out.end, count };
  }

  return {
    async next() {
      const current = rowGroups[index];
      if (!current || current.start >= end) return undefined;
      try {
        return await readBatch(current);
      } catch (error) {
        if (error instanceof SeqshardError || error instanceof RefusedRecord) throw error;
        throw refuse(`${error instanceof Damage ? error.message : 'is malformed'}. The file is damaged`);
      }
    },
    cursor: () => Promise.resolve(cursorAt(file, rowGroups[index], row)),
    refuse: (_address, cause) => refuse(`holds a record that ${cause}`),
  };
}

export function cursorAt({ source }: OpenFile, group: RowGroup | undefined, row: number): Cursor {
  return { block: group?.start ?? source.object.size, offset: row };
}
