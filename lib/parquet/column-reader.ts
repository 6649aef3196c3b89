import { crc32 } from 'node:zlib';
import type { Bytes, Arena } from '../kernels/arena.js';
import { kernels } from '../kernels/index.js';
import { type ColumnChunk, Damage, type DecodedPage, type Pages } from './column-chunk.js';
import type { Decompress } from '../codecs/page-decompression.js';
import { dottedPath, type LeafColumn, presentLevel, WIDTHS } from './schema.js';
import { restoreStrayBytes } from './stray-bytes.js';
import { ThriftReader } from './thrift-reader.js';
import { Encoding } from './thrift.js';

const NOTHING = Buffer.alloc(0);

/** What the columns of a table share. */
export interface ReadingRoom {
  page: Bytes;
  indexes: Bytes;
  arena: Arena;
  largestPage: number;
}

/** Decodes one column's pages for its cursor; see assembly/parquet/column-cursor.ts. */
export class ColumnReader {
  /** Of the page that the cursor is on. Pages end between records. */
  rowsLeft = 0;
  bytesPerRow = 0;
  private stored: Buffer = NOTHING;
  private decompress?: Decompress;
  private foreign?: Pages;
  private readonly values: Bytes;
  /** The definition levels, the repetition levels and a zero. */
  private readonly levels: Bytes;
  private readonly dictionary: Bytes;
  private readonly dictionaryStarts: Bytes;

  constructor(
    readonly leaf: LeafColumn,
    private readonly cursor: number,
    private readonly room: ReadingRoom,
    /** Of each run of this many equal rows, all but the first may read as null. */
    private readonly repeats: number,
  ) {
    this.values = room.arena.bytes();
    this.levels = room.arena.bytes();
    this.dictionary = room.arena.bytes();
    this.dictionaryStarts = room.arena.bytes();
  }

  get isDone(): boolean {
    return this.rowsLeft === 0 && (this.foreign?.isDone() ?? this.stored.length === 0);
  }

  beginChunk(stored: Buffer, decompress: Decompress, { openPages }: ColumnChunk): void {
    this.foreign = openPages?.(stored, decompress, this.room.largestPage);
    this.stored = stored;
    this.decompress = decompress;
    this.rowsLeft = 0;
    this.dictionaryStarts.clear();
  }

  async nextPage(): Promise<void> {
    if (this.foreign) return this.takeDecoded(await this.foreign.next());
    const { page, largestPage } = this.room;
    this.check(this.stored.length > 0, 'too few rows');
    const reader = new ThriftReader(this.stored);
    const { field_2: size, field_3: storedSize, field_4: crc, field_5: data, field_7: dictionary } = reader.struct();
    const { field_1: entries, field_2: encoding } = data ?? dictionary;
    const stored = this.stored.subarray(reader.offset, reader.offset + storedSize);
    const rest = this.stored.subarray(reader.offset + storedSize);
    // Even an empty view would keep the whole row group in memory while the next is fetched.
    this.stored = rest.length > 0 ? rest : NOTHING;
    this.check(stored.length === storedSize && size >= 0 && entries > 0, 'a malformed page header');
    this.check(Math.max(size, entries) <= largestPage, 'a page that is too large for --max-record-size');
    this.check(crc === undefined || crc >>> 0 === crc32(stored), 'a page that fails its checksum');

    const plain = await Promise.resolve()
      .then(() => this.decompress!(stored, size))
      .catch(() => undefined);
    this.check(plain?.length === size, 'a page that cannot be decompressed');
    page.clear().append(plain!);
    if (data) return this.decodeData(entries, encoding);
    this.takePlain(this.dictionary, page.start, entries);
    const { start, end } = this.dictionary;
    kernels.arePlainValues(start, end, WIDTHS[this.leaf.type], entries, this.dictionaryStarts.clear().handle);
    return this.nextPage();
  }

  private decodeData(entries: number, encoding: number): void {
    const { levels, values, dictionaryStarts: starts } = this;
    const { page, indexes, largestPage } = this.room;
    const { depth } = this.leaf;
    const present = presentLevel(this.leaf);
    let at = page.start;
    if (depth > 0) at = kernels.decodeLevels(indexes.clear().handle, at, page.end, depth, entries);
    at &&= kernels.decodeLevels(levels.clear().handle, at, page.end, present, entries);
    this.check(at, 'malformed levels');
    if (depth > 0) levels.appendRange(indexes.start, indexes.end);
    // Outside a list no repetition levels are stored, since all are 0.
    levels.appendZeros(depth > 0 ? 1 : entries + 1);
    this.check(depth === 0 || kernels.areLevelsSound(levels.start, entries, depth), 'malformed lists');

    const count = kernels.countByte(levels.start, levels.start + entries, present);
    if (encoding === Encoding.dictionary) {
      const known = Math.max(0, starts.length / 4 - 1);
      let isSound = kernels.decodeIndexes(indexes.clear().handle, at, page.end, count);
      if (isSound && this.repeats > 1)
        kernels.dropRepeats(levels.start, entries, present, indexes.handle, this.repeats);
      isSound &&= kernels.lookUpValues(
        values.clear().handle,
        indexes.start,
        indexes.end,
        starts.start,
        known,
        largestPage,
      );
      this.check(isSound, 'values that its dictionary lacks');
    } else {
      this.check(encoding === Encoding.plain, 'an unknown encoding');
      this.takePlain(values, at, count);
    }
    this.placeCursor(entries);
  }

  private takeDecoded({ definitions, repetitions, values }: DecodedPage): void {
    const { start } = this.levels.clear().append(definitions).append(repetitions).appendZeros(1);
    const { type, depth } = this.leaf;
    this.check(depth === 0 || kernels.areLevelsSound(start, definitions.length, depth), 'malformed lists');
    this.values.clear().append(values);
    if (type === 'text') restoreStrayBytes(this.values);
    this.placeCursor(definitions.length);
  }

  private placeCursor(entries: number): void {
    const { levels, values } = this;
    const { type } = this.leaf;
    // Each row starts with an entry whose repetition level is 0.
    this.rowsLeft = kernels.countByte(levels.start + entries, levels.end - 1, 0);
    this.bytesPerRow = (values.length + entries) / this.rowsLeft;
    kernels.placeColumnCursor(this.cursor, values.start, levels.start, entries, WIDTHS[type], presentLevel(this.leaf));
  }

  /** Moves the PLAIN values that end the page into `values`. */
  private takePlain(values: Bytes, at: number, count: number): void {
    const { end } = this.room.page;
    const { type } = this.leaf;
    values.clear();
    if (type === 'boolean')
      return this.check(kernels.decodeBooleans(values.handle, at, end, count), 'malformed values');
    this.check(kernels.arePlainValues(at, end, WIDTHS[type], count, 0), 'malformed values');
    values.appendRange(at, end);
    if (type === 'text') restoreStrayBytes(values);
  }

  private check(isSound: unknown, fault: string): void {
    if (!isSound) throw new Damage(`has ${fault} in its column ${dottedPath(this.leaf)}`);
  }
}
