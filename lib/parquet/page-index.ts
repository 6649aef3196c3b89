// What lets an engine find the pages of a position: the page index, and the order of a row group's rows.
// Field ids are those of parquet.thrift.
import type { LeafColumn } from './schema.js';
import { isBefore } from './statistics.js';
import { serialize, type Struct } from './thrift.js';

/** What the footer states of the values of a page or a chunk. The bounds are in base64. */
export interface StatedValues {
  nulls: number;
  min?: string;
  max?: string;
}

/** A data page. Only those of the columns of a place have their values stated. */
export interface PageSummary extends Partial<StatedValues> {
  rows: number;
  storedSize: number;
}

/** What the footer needs to know of one column chunk. */
export interface ChunkSummary extends StatedValues {
  entries: number;
  /** Of a floating-point column. */
  nans?: number;
  plainSize: number;
  storedSize: number;
  /** The stored size of the dictionary page that leads the chunk, or 0. */
  dictionarySize: number;
  /** False where a bound is a text that was cut. */
  exact?: boolean;
  /** Absent where it has only one. */
  pages?: PageSummary[];
  /** Set in the column of starts, unless a value is less than the one before it. */
  isAscending?: boolean;
}

// The columns of a place say where a record lies. Queries often filter by them, so only their pages get bounds.
const CONTIG_COLUMNS = ['chrom', 'rname'];
export const START_COLUMN = 'pos';
const PLACE_COLUMNS = [...CONTIG_COLUMNS, START_COLUMN, 'end_pos'];
/** A page of a place's column ends at about this many rows, since a reader can skip no less than a page. */
export const PLACE_PAGE_ROWS = 16_384;
const BoundaryOrder = { unordered: 0, ascending: 1 };

export function isOfPlace({ path }: LeafColumn): boolean {
  return path.length === 1 && PLACE_COLUMNS.includes(path[0]!);
}

function pagesOf({ pages, storedSize, dictionarySize, nulls, min, max }: ChunkSummary, rows: number): PageSummary[] {
  return pages ?? [{ rows, storedSize: storedSize - dictionarySize, nulls, min, max }];
}

/** Where each page lies, and its first row. `offset` is that of the chunk. */
export function offsetIndex(chunk: ChunkSummary, rows: number, offset: number): Uint8Array {
  let [at, row] = [offset + chunk.dictionarySize, 0];
  const locations = pagesOf(chunk, rows).map((page) => {
    const location = { field_1: BigInt(at), field_2: page.storedSize, field_3: BigInt(row) };
    [at, row] = [at + page.storedSize, row + page.rows];
    return location;
  });
  return serialize({ field_1: locations });
}

/** The bounds of each page. Undefined if some page has values but no bounds. */
export function columnIndex({ type }: LeafColumn, chunk: ChunkSummary, rows: number): Uint8Array | undefined {
  const pages = pagesOf(chunk, rows);
  if (pages.some((page) => page.min === undefined && page.nulls !== page.rows)) return undefined;
  const [mins, maxes] = (['min', 'max'] as const).map((bound) =>
    pages.map((page) => Buffer.from(page[bound] ?? '', 'base64')),
  ) as [Buffer[], Buffer[]];
  const ascend = (all: Buffer[]): boolean =>
    all
      .filter((_, i) => pages[i]!.min !== undefined)
      .every((bound, i, bounds) => i === 0 || !isBefore(type, bound, bounds[i - 1]!));
  return serialize({
    field_1: pages.map(({ min }) => min === undefined),
    field_2: mins,
    field_3: maxes,
    field_4: ascend(mins) && ascend(maxes) ? BoundaryOrder.ascending : BoundaryOrder.unordered,
    field_5: pages.map(({ nulls }) => BigInt(nulls!)),
  });
}

/**
 * The columns by which a row group is sorted. Contigs come in the header's order and not in that of their names,
 * so only a row group of one contig has any.
 */
export function sortingColumns(leaves: readonly LeafColumn[], chunks: readonly ChunkSummary[]): Struct[] | undefined {
  const columnOf = (names: string[]): number =>
    leaves.findIndex((leaf) => isOfPlace(leaf) && names.includes(leaf.path[0]!));
  const columns = [columnOf(CONTIG_COLUMNS), columnOf([START_COLUMN])];
  const [contigs, starts] = columns.map((column) => chunks[column]);
  const hasOneContig = contigs?.exact && contigs.nulls === 0 && contigs.min === contigs.max;
  if (!hasOneContig || !starts?.isAscending || starts.nulls > 0) return undefined;
  return columns.map((column) => ({ field_1: column, field_2: false, field_3: false }));
}
