// What a row group's statistics tell an expression.
import type { Range } from '../../expressions/ranges.js';
import type { ColumnChunk } from '../../parquet/column-chunk.js';
import { NUMBER_READERS } from '../../parquet/statistics.js';

/** `columns` hold one field: its own column, and then those that take the values which do not fit that. */
export function rangeIn(chunks: Map<string, ColumnChunk>, columns: readonly string[]): Range | undefined {
  const [own, ...others] = columns.map((name) => chunks.get(name) ?? chunks.get(`${name}.list.element`));
  if (!own || others.some((other) => !other || other.nulls < other.entries)) return undefined;
  const { type, min, max, nulls, entries } = own;
  if (nulls === entries) return { hasNulls: true };
  if (!min || !max) return undefined;
  if (type === 'text') return { bounds: [min.toString('latin1'), max.toString('latin1')], hasNulls: nulls > 0 };
  const bounds = [min, max].map((bound) => Number(NUMBER_READERS[type](bound))) as [number, number];
  return bounds.some(Number.isNaN) ? undefined : { bounds, hasNulls: nulls > 0 };
}
