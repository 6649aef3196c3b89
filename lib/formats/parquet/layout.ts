import type { Arena, Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import type { AnyFile } from '../../parquet/any-file.js';
import type { Columns } from '../../parquet/columns.js';
import type { Field, LeafColumn, Table } from '../../parquet/schema.js';
import type { FileHead, OpenFile, Preview, SplitReader, Target } from '../format.js';

export interface Described<Setup> {
  header: Buffer;
  setup: Setup;
}

/** How the rows of one kind's table become records again: the mirror of `TableLayout`. */
export interface TableSource<Setup = unknown> {
  /** Runs in plan, on the footer's key-value metadata. `setup` is plain data, which every task gets. */
  describe(metadata: Record<string, string>, file: OpenFile): Described<Setup>;
  /** Fits what the metadata says to a file that may have any columns. */
  fit?(described: Described<Setup>, stored: AnyFile, file: OpenFile): Described<Setup> & Pick<FileHead, 'holdsCalls'>;
  assembler(header: Buffer, setup: Setup, file: OpenFile): Assembler;
  /** Where records depend on the rows after them. `rows` goes on to the file's end, and the split ends at `end`. */
  readAhead?(rows: SplitReader, end: number, file: OpenFile): SplitReader;
}

/** Columns are named by their dotted paths. A struct's name stands for all that it holds. */
export interface Assembler {
  /** The columns that get a cursor, in the file's order. */
  fields: Field[];
  /** Set for a leaf that no file has, whose cursor it places itself. */
  isMade?(leaf: LeafColumn): boolean;
  /** The default is 1. No batch ends inside a record. */
  rowsPerRecord?: number;
  /** For a leaf that is the same in all of a record's rows, their number. Only the first of them need be read. */
  repeatsOf?: (leaf: LeafColumn) => number;
  /** The columns for what an operation needs, where they are not just those. Rows are only counted if there are none. */
  columnsFor?(needs: readonly string[]): readonly string[];
  /** Where one need's values lie: its own column, then those that take what does not fit that. None if it has no column. */
  storedIn?(need: string): readonly string[];
  /** Of a table with positions: its column of contigs, then the others that a record's span is worked out from. */
  placedBy?: readonly string[];
  /** Takes rows from the cursors (see assembly/parquet/column-cursor.ts). Returns how many records it appended. */
  assemble(cursors: number, rows: number, out: Bytes): number;
}

/** How the records of one kind become rows. */
export interface TableLayout<Setup = unknown> {
  prepare(target: Target, preview: Preview): Promise<Setup>;
  /** `filled` are the columns that the shredder fills, where those are more than the table's. */
  table(target: Target, setup: Setup): Table & { filled?: Field[] };
  /** How many rows each row stands for that is appended to a leaf. The default is 1. */
  repeatsOf?(target: Target, leaf: LeafColumn): number;
  /** Cuts a batch that could make far more than a page. Pages and row groups can end after each piece. */
  cut?(target: Target, batch: Batch): Iterable<Batch>;
  /** Returns a function that appends a batch to the columns, and returns how many rows that made. */
  shredder(
    target: Target,
    setup: Setup,
    columns: Columns,
    arena: Arena,
    warn: OpenFile['warn'],
  ): (batch: Batch) => number;
}
