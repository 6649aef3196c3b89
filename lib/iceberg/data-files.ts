// What a manifest says of a data file.
import { sum } from '../base/collections.js';
import { MAGIC } from '../parquet/footer.js';
import { type Field, leavesOf } from '../parquet/schema.js';
import { isBefore } from '../parquet/statistics.js';
import type { RowGroupSummary } from '../parquet/table-writer.js';
import { DATA, type DataFile } from './manifests.js';

/** A data file that is not yet in a table, as plain data. */
export interface NewFile {
  path: string;
  size: number;
  rows: number;
  rowGroupStarts: number[];
  /** When it was written, in milliseconds since 1970. */
  writtenAt: number;
  /** The bounds are in base64. Iceberg spells them as Parquet does. */
  columns: { id: number; nulls: number; min?: string; max?: string }[];
}

/** A file that no snapshot names may belong to a job that is yet to commit, until it is this old. */
export const ORPHAN_AGE_MS = 24 * 3600 * 1000;

/** Only the outermost columns are described, and of those no floats, which would need a count of their NaNs. */
export function describeFile(path: string, size: number, fields: Field[], groups: RowGroupSummary[]): NewFile {
  const columns = leavesOf(fields).flatMap(({ path, type, id }, leaf) => {
    if (path.length > 1 || type === 'float' || type === 'double') return [];
    const chunks = groups.map(({ chunks }) => chunks[leaf]!);
    const filled = chunks.filter(({ entries, nulls }) => nulls < entries);
    const column = { id: id!, nulls: sum(chunks, ({ nulls }) => nulls) };
    if (filled.length === 0 || filled.some(({ min }) => min === undefined)) return column;
    const precedes = (a: string, b: string): boolean =>
      isBefore(type, Buffer.from(a, 'base64'), Buffer.from(b, 'base64'));
    const min = filled.map(({ min }) => min!).reduce((a, b) => (precedes(b, a) ? b : a));
    const max = filled.map(({ max }) => max!).reduce((a, b) => (precedes(a, b) ? b : a));
    return { ...column, min, max };
  });
  let end = MAGIC.length;
  const sizes = groups.map(({ chunks }) => sum(chunks, ({ storedSize }) => storedSize));
  const rowGroupStarts = sizes.map((size) => (end += size) - size);
  return { path, size, rows: sum(groups, ({ rows }) => rows), rowGroupStarts, writtenAt: Date.now(), columns };
}

/** Parquet's bounds cut a long text short. This sets a column's bounds from `values`, which are all that it holds. */
export function withWholeBounds(file: NewFile, id: number, values: readonly string[]): NewFile {
  const sorted = values.map((value) => Buffer.from(value)).sort(Buffer.compare);
  const [min, max] = [sorted[0]!.toString('base64'), sorted.at(-1)!.toString('base64')];
  return { ...file, columns: file.columns.map((column) => (column.id === id ? { ...column, min, max } : column)) };
}

export function toDataFile({ path, size, rows, rowGroupStarts, columns }: NewFile): DataFile {
  const bounded = columns.filter(({ min }) => min !== undefined);
  return {
    content: DATA,
    file_path: path,
    file_format: 'PARQUET',
    partition: {},
    record_count: rows,
    file_size_in_bytes: size,
    value_counts: columns.map(({ id }) => ({ key: id, value: rows })),
    null_value_counts: columns.map(({ id, nulls }) => ({ key: id, value: nulls })),
    lower_bounds: bounded.map(({ id, min }) => ({ key: id, value: Buffer.from(min!, 'base64') })),
    upper_bounds: bounded.map(({ id, max }) => ({ key: id, value: Buffer.from(max!, 'base64') })),
    split_offsets: rowGroupStarts,
  };
}

export interface ColumnBounds {
  entries: number;
  /** NaN where it is not known. */
  nulls: number;
  min?: Buffer;
  max?: Buffer;
}

export function boundsOf(file: DataFile, id: number): ColumnBounds {
  const of = <Value>(pairs?: { key: number; value: Value }[] | null): Value | undefined =>
    pairs?.find(({ key }) => key === id)?.value;
  const nulls = of(file.null_value_counts) ?? NaN;
  return { entries: file.record_count, nulls, min: of(file.lower_bounds), max: of(file.upper_bounds) };
}

/** Tells by a file's bounds how many of its rows have one of some texts in a column. */
export function matcherOf(id: number, texts: readonly string[]): (file: DataFile) => 'none' | 'some' | 'all' {
  const values = texts.map((text) => Buffer.from(text));
  return (file) => {
    const { entries, nulls, min, max } = boundsOf(file, id);
    if (nulls === entries || values.length === 0) return 'none';
    if (!min || !max) return 'some';
    if (!values.some((value) => value.compare(min) >= 0 && value.compare(max) <= 0)) return 'none';
    return nulls === 0 && min.equals(max) ? 'all' : 'some';
  };
}
