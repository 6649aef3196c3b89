import pMap from 'p-map';
import { KIB } from '../base/sizes.js';
import type { Bytes, Arena } from '../kernels/arena.js';
import { kernels } from '../kernels/index.js';
import type { Source } from '../storage/read-ahead.js';
import { type ColumnChunk, Damage } from './column-chunk.js';
import { ColumnReader } from './column-reader.js';
import { decompressors } from '../codecs/page-decompression.js';
import { dottedPath, type LeafColumn, WIDTHS } from './schema.js';

/** About how many bytes of values make a batch: few enough that its records stay in the processor's cache. */
const BATCH_SIZE = 256 * KIB;

/** Fetches chunks that are in the file's order, neighbours by one read. */
async function fetchChunks(source: Source, chunks: readonly ColumnChunk[]): Promise<Map<ColumnChunk, Buffer>> {
  const groups: ColumnChunk[][] = [];
  for (const chunk of chunks) {
    if (groups.at(-1)?.at(-1)!.end === chunk.start) groups.at(-1)!.push(chunk);
    else groups.push([chunk]);
  }
  const fetchGroup = async (group: ColumnChunk[]): Promise<[ColumnChunk, Buffer][]> => {
    const { start } = group[0]!;
    const bytes = await source.read(start, group.at(-1)!.end);
    return group.map((chunk) => [chunk, bytes.subarray(chunk.start - start, chunk.end - start)]);
  };
  return new Map((await pMap(groups, fetchGroup, { concurrency: 16 })).flat());
}

/** Reads row groups in batches of rows, for kernels. A leaf that is not wanted reads as null. */
export class TableReader {
  /** The array of cursors, as kernels take it. */
  readonly address: number;
  private readonly columns: ColumnReader[] = [];
  private readonly unread: { cursor: number; leaf: LeafColumn }[] = [];
  private readonly nulls: Bytes;

  constructor(
    private readonly leaves: readonly LeafColumn[],
    isWanted: (leaf: LeafColumn) => boolean,
    arena: Arena,
    largestPage: number,
    repeatsOf: (leaf: LeafColumn) => number = () => 1,
  ) {
    const size = kernels.columnCursorSize();
    const room = { page: arena.bytes(), indexes: arena.bytes(), arena, largestPage };
    this.address = arena.bytes().appendZeros(size * leaves.length).start;
    this.nulls = arena.bytes();
    for (const [i, leaf] of leaves.entries()) {
      const cursor = this.address + i * size;
      if (isWanted(leaf)) this.columns.push(new ColumnReader(leaf, cursor, room, repeatsOf(leaf)));
      else this.unread.push({ cursor, leaf });
    }
  }

  get readsNothing(): boolean {
    return this.columns.length === 0;
  }

  async beginRowGroup(source: Source, chunks: Map<string, ColumnChunk>): Promise<void> {
    const wanted = this.columns.map(({ leaf }) => {
      const chunk = chunks.get(dottedPath(leaf));
      if (chunk?.type !== leaf.type) throw new Damage(`lacks the ${leaf.type} column ${dottedPath(leaf)}`);
      return chunk;
    });
    const stored = await fetchChunks(source, wanted);
    for (const [i, chunk] of wanted.entries()) {
      this.columns[i]!.beginChunk(stored.get(chunk)!, await decompressors[chunk.compression](), chunk);
    }
  }

  /** Readies the cursors for up to `most` rows, a multiple of `unit`, and returns how many. All must be taken. */
  async nextRows(most: number, unit: number): Promise<number> {
    let bytesPerRow = this.leaves.length;
    for (const column of this.columns) {
      if (column.rowsLeft === 0) await column.nextPage();
      most = Math.min(most, column.rowsLeft);
      bytesPerRow += column.bytesPerRow;
    }
    const rows = Math.min(most, unit * Math.ceil(BATCH_SIZE / bytesPerRow / unit));
    if (rows % unit !== 0) throw new Damage('has a page that ends inside a record');
    for (const column of this.columns) column.rowsLeft -= rows;
    const { start } = this.nulls.clear().appendZeros(rows + 1);
    for (const { cursor, leaf } of this.unread) kernels.placeColumnCursor(cursor, 0, start, 0, WIDTHS[leaf.type], 1);
    return rows;
  }

  async skipRows(count: number): Promise<void> {
    while (count > 0) {
      const rows = await this.nextRows(count, 1);
      kernels.skipColumnRows(this.address, this.leaves.length, rows);
      count -= rows;
    }
  }

  endRowGroup(): void {
    if (!this.columns.every(({ isDone }) => isDone)) throw new Damage('has more rows than the footer says');
  }
}
