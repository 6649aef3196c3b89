import type { Arena } from '../../../kernels/arena.js';
import type { Batch } from '../../../kernels/batch.js';
import type { Columns } from '../../../parquet/columns.js';
import type { Field, LeafColumn } from '../../../parquet/schema.js';
import type { OpenFile, Preview, Target } from '../../format.js';
import type { Assembler, TableLayout } from '../layout.js';

/** A header as a table of sources has it. `details` is what its text does not say. */
export interface StoredHeader {
  header: Buffer;
  details?: Buffer;
}

/** How one source's records become rows of a table. */
export interface Shredding {
  /** Those of the table's that the source fills, in the order in which it does. */
  fields: Field[];
  rowsPerRecord: number;
  repeatsOf?(leaf: LeafColumn): number;
  cut?(batch: Batch): Iterable<Batch>;
  /** As `TableLayout.shredder`. */
  open(columns: Columns, arena: Arena, warn: OpenFile['warn']): (batch: Batch) => number;
}

/** The records of one kind in an Iceberg table. Its columns are those of the kind's own files, and `source`. */
export interface InTable {
  /** The column of contigs, where the rows have positions. */
  contigColumn?: string;
  /** The columns that a source would like. The members of a struct each have a `doc`. */
  wants(target: Target, preview: Preview): Promise<Field[]>;
  shredding(target: Target, columns: TableColumns): Shredding;
  /** Absent where the rows cannot be read back. */
  assembler?(header: Buffer, columns: TableColumns, file: OpenFile): Assembler;
  /** By default a header is its text. */
  headers?: { store(header: Buffer): StoredHeader; restore(stored: StoredHeader): Buffer };
}

/** The columns that a table has now. */
export interface TableColumns {
  /** The members of a struct. */
  membersOf(struct: string): Field[];
  /** The table's own columns for some outermost ones, with their ids. Each struct keeps the members that it is given. */
  placed(fields: readonly Field[]): Field[];
}

/** Of a kind whose rows in a table are those of its own files. */
export function shreddingBy<Setup>(
  layout: TableLayout<Setup>,
  target: Target,
  setup: Setup,
  fields: Field[],
): Shredding {
  return { fields, rowsPerRecord: 1, open: (...writer) => layout.shredder(target, setup, ...writer) };
}
