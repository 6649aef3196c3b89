import { MIB } from '../base/sizes.js';
import type { Arena, Bytes } from '../kernels/arena.js';
import type { ByteSink } from '../storage/part-file.js';
import { ColumnWriter, type Workshop } from './column-writer.js';
import type { Column, Columns } from './columns.js';
import { type Compression, loadCompressor } from '../codecs/page-compression.js';
import type { ChunkSummary } from './page-index.js';
import type { LeafColumn } from './schema.js';

/** A row group ends when it takes this much memory. Most of that is its compressed pages. */
export const ROW_GROUP_SIZE = 64 * MIB;

/** It also ends when it would take this much decoded, since Arrow holds less than 2 GiB of one column's text. */
const LARGEST_DECODED = 1024 * MIB;
/** DuckDB decodes this many rows at once, but never across row groups. */
const VECTOR_ROWS = 2048;
/** So where rows are long, a row group ends before that many of them have more entries than this. */
const MOST_VECTOR_ENTRIES = 12_000_000;

/** A finished row group. It holds no file offset, so it can be placed anywhere. */
export interface RowGroupSummary {
  rows: number;
  chunks: ChunkSummary[];
}

/** Writes finished row groups to a part. Kernels fill its columns. */
export class TableWriter {
  private readonly rowGroups: RowGroupSummary[] = [];
  private rows = 0;
  /** How many entries the row group had when its last `VECTOR_ROWS` began. */
  private entriesBeforeVector = 0;

  private constructor(
    private readonly filled: Columns,
    private readonly columns: readonly ColumnWriter[],
    private readonly stored: Bytes,
    private readonly part: ByteSink,
  ) {}

  /** `repeatsOf` says how many rows each row stands for that is appended to a leaf. */
  static async open(
    filled: Columns,
    compression: Compression,
    part: ByteSink,
    arena: Arena,
    repeatsOf: (leaf: LeafColumn) => number = () => 1,
    level?: number,
  ): Promise<TableWriter> {
    const newCompressor = await loadCompressor(compression, level);
    const usesHuffman = compression === 'zstd' || compression === 'gzip';
    const repeated: Workshop['repeated'] = [arena.bytes(), arena.bytes(), arena.bytes()];
    const workshop = {
      page: arena.bytes(),
      indexes: arena.bytes(),
      repeated,
      stored: arena.bytes(),
      arena,
      usesHuffman,
    };
    const writerOf = (column: Column): ColumnWriter =>
      new ColumnWriter(column, newCompressor(), workshop, repeatsOf(column.leaf));
    return new TableWriter(filled, filled.stored.map(writerOf), workshop.stored, part);
  }

  /** Says that whole rows were appended to every column. */
  async addRows(count: number): Promise<void> {
    const endsVector = (this.rows % VECTOR_ROWS) + count >= VECTOR_ROWS;
    this.rows += count;
    this.filled.dropUnstored();
    let held = 0;
    let decoded = 0;
    let entries = 0;
    for (const column of this.columns) {
      if (column.hasFullPage) column.endPage();
      held += column.heldBytes;
      decoded += column.decodedBytes;
      entries += column.entries;
    }
    const hasLongRows = count < VECTOR_ROWS && entries - this.entriesBeforeVector >= MOST_VECTOR_ENTRIES;
    if (endsVector) this.entriesBeforeVector = entries;
    if (held >= ROW_GROUP_SIZE || decoded >= LARGEST_DECODED || hasLongRows) await this.endRowGroup();
  }

  async close(): Promise<RowGroupSummary[]> {
    await this.endRowGroup();
    return this.rowGroups;
  }

  async endRowGroup(): Promise<void> {
    if (this.rows === 0) return;
    const chunks: ChunkSummary[] = [];
    for (const column of this.columns) {
      const { pages, summary } = column.endChunk();
      for (const { header, start, end } of pages) {
        await this.part.write(header);
        await this.part.write(() => this.stored.view().subarray(start, end));
      }
      chunks.push(summary);
    }
    this.rowGroups.push({ rows: this.rows, chunks });
    this.rows = 0;
    this.entriesBeforeVector = 0;
    this.stored.clear();
  }
}
