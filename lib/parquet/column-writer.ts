import { MIB } from '../base/sizes.js';
import type { Arena, Bytes } from '../kernels/arena.js';
import { crc32 } from '../kernels/crc32.js';
import { kernels } from '../kernels/index.js';
import type { Column } from './columns.js';
import type { Compress } from '../codecs/page-compression.js';
import { Dictionary } from './dictionary.js';
import { type ChunkSummary, isOfPlace, type PageSummary, PLACE_PAGE_ROWS, START_COLUMN } from './page-index.js';
import { type LeafColumn, WIDTHS } from './schema.js';
import { type Bounds, countNans, isBefore, publish, widen } from './statistics.js';
import { escapeStrayBytes } from './stray-bytes.js';
import { dataPageHeader, dictionaryPageHeader, Encoding, type PageBytes } from './thrift.js';

export const PAGE_SIZE = MIB;
/** A dictionary pays while each of its values is used about this often. */
const USES_PER_ENTRY = 4;

/** What the columns of a table share. */
export interface Workshop {
  page: Bytes;
  indexes: Bytes;
  /** Where a repeated column's rows are written out: its repetition levels, its definition levels and its items. */
  repeated: [Bytes, Bytes, Bytes];
  /** The compressed pages of the row group, of all columns, in the order in which they were finished. */
  stored: Bytes;
  arena: Arena;
  /** Whether the pages' compression does. */
  usesHuffman: boolean;
}

/** A finished page. Its offsets count from the start of `Workshop.stored`. */
export interface Page {
  header: Uint8Array;
  start: number;
  end: number;
}

function bitWidth(value: number): number {
  return Math.max(1, 32 - Math.clz32(value));
}

function packBooleans(values: Buffer): Uint8Array {
  const packed = new Uint8Array(Math.ceil(values.length / 8));
  for (let i = 0; i < values.length; i++) packed[i >> 3]! |= values[i]! << (i & 7);
  return packed;
}

function statedBounds({ type }: LeafColumn, bounds?: Bounds): Pick<ChunkSummary, 'min' | 'max' | 'exact'> {
  const stated = bounds && publish(type, bounds);
  return stated ? { min: stated.min.toString('base64'), max: stated.max.toString('base64'), exact: stated.exact } : {};
}

/** Turns what kernels append to one column into compressed pages, and those into column chunks. */
export class ColumnWriter {
  private readonly leaf: LeafColumn;
  private readonly values: Bytes;
  private readonly definitions: Bytes;
  private readonly repetitions: Bytes;
  private readonly isOfPlace: boolean;
  private pageSummaries: PageSummary[] = [];
  /** What the chunk's finished pages hold, as `pendingBytes` counts it. */
  private finishedBytes = 0;
  private pages: Page[] = [];
  private summary = ColumnWriter.emptySummary();
  private bounds?: Bounds;
  /** Dropped for good once it does not pay. A chunk keeps the encoding of its first page. */
  private dictionary?: Dictionary;

  constructor(
    { leaf, values, definitions, repetitions }: Column,
    private readonly compress: Compress,
    private readonly workshop: Workshop,
    /** How many rows each appended row stands for. */
    private readonly repeats: number,
  ) {
    [this.leaf, this.values, this.definitions, this.repetitions] = [leaf, values, definitions, repetitions];
    this.isOfPlace = isOfPlace(leaf);
    if (leaf.type !== 'boolean') this.dictionary = new Dictionary(WIDTHS[leaf.type], workshop.arena);
  }

  private static emptySummary(): ChunkSummary {
    return { entries: 0, nulls: 0, plainSize: 0, storedSize: 0, dictionarySize: 0 };
  }

  /** The size of the page being collected, for a reader that has decoded it. */
  private get pendingBytes(): number {
    return (this.values.length + this.definitions.length) * this.repeats;
  }

  get hasFullPage(): boolean {
    if (this.pendingBytes >= PAGE_SIZE) return true;
    return this.isOfPlace && this.definitions.length * this.repeats >= PLACE_PAGE_ROWS;
  }

  /** The size of the whole chunk, for a reader that has decoded it. */
  get decodedBytes(): number {
    return this.finishedBytes + this.pendingBytes;
  }

  /** The chunk's values and nulls. */
  get entries(): number {
    return this.summary.entries + this.definitions.length * this.repeats;
  }

  get heldBytes(): number {
    return this.values.length + this.definitions.length + this.summary.storedSize + (this.dictionary?.heldBytes ?? 0);
  }

  /** Call it only between rows. */
  endPage(): void {
    const { values, leaf, repeats } = this;
    const entries = this.definitions.length * repeats;
    if (entries === 0) return;
    const present = kernels.countByte(this.definitions.start, this.definitions.end, 2 * leaf.depth + 1) * repeats;
    if (leaf.type === 'text') escapeStrayBytes(values);
    if (leaf.type === 'float' || leaf.type === 'double')
      this.summary.nans = (this.summary.nans ?? 0) + countNans(leaf.type, values) * repeats;
    this.finishedBytes += this.pendingBytes;
    const rows =
      leaf.depth > 0 ? kernels.countByte(this.repetitions.start, this.repetitions.end, 0) * repeats : entries;
    const stated = this.isOfPlace ? { nulls: entries - present, ...this.boundsOfPlaces() } : {};
    const dictionary = this.indexValues(present);

    const { page, indexes } = this.workshop;
    const [repetitions, definitions, items] = this.rowsOf(dictionary ? indexes : values);
    page.clear();
    if (leaf.depth > 0) kernels.encodeLevels(page.handle, repetitions.start, repetitions.end, bitWidth(leaf.depth));
    kernels.encodeLevels(page.handle, definitions.start, definitions.end, bitWidth(2 * leaf.depth + 1));
    if (dictionary) kernels.encodeIndexes(page.handle, items.start, items.end, this.indexWidth(dictionary));
    else if (leaf.type === 'boolean') page.append(packBooleans(items.view()));
    else page.appendRange(values.start, values.end);
    if (!dictionary) this.bounds = widen(this.bounds, leaf.type, values, indexes);

    this.summary.entries += entries;
    this.summary.nulls += entries - present;
    for (const buffer of [values, this.definitions, this.repetitions]) buffer.clear();
    const encoding = dictionary ? Encoding.dictionary : Encoding.plain;
    const sizeBefore = this.summary.storedSize;
    this.pages.push(this.store(page, (bytes) => dataPageHeader(bytes, entries, encoding)));
    this.pageSummaries.push({ rows, storedSize: this.summary.storedSize - sizeBefore, ...stated });
  }

  endChunk(): { pages: Page[]; summary: ChunkSummary } {
    this.endPage();
    const { pages, summary, dictionary } = this;
    if (dictionary?.entries) {
      const { page, entries } = dictionary;
      const dataSize = summary.storedSize;
      this.bounds = widen(undefined, this.leaf.type, page, this.workshop.indexes);
      pages.unshift(this.store(page, (bytes) => dictionaryPageHeader(bytes, entries)));
      summary.dictionarySize = summary.storedSize - dataSize;
      if (this.repeats === 1 && entries * USES_PER_ENTRY > summary.entries - summary.nulls) this.dictionary = undefined;
      dictionary.reset();
    }
    Object.assign(summary, statedBounds(this.leaf, this.bounds));
    if (this.pageSummaries.length > 1) summary.pages = this.pageSummaries;
    [this.pages, this.pageSummaries] = [[], []];
    this.finishedBytes = 0;
    this.summary = ColumnWriter.emptySummary();
    this.bounds = undefined;
    return { pages, summary };
  }

  /** The bounds of the page being collected. It also notes whether starts go on ascending. */
  private boundsOfPlaces(): Pick<PageSummary, 'min' | 'max'> {
    const { leaf, values, summary } = this;
    const bounds = widen(undefined, leaf.type, values, this.workshop.indexes);
    if (leaf.path[0] === START_COLUMN && bounds && summary.isAscending !== false) {
      const last = this.pageSummaries.at(-1)?.max;
      const goesBack = last !== undefined && isBefore(leaf.type, bounds.min, Buffer.from(last, 'base64'));
      summary.isAscending = !goesBack && Boolean(kernels.areAscending(values.start, values.end));
    }
    const { min, max } = statedBounds(leaf, bounds);
    return { min, max };
  }

  /** The page's levels and items, with all repeats. A repeated column's items are booleans or indexes. */
  private rowsOf(items: Bytes): Workshop['repeated'] {
    const { repetitions, definitions, repeats, leaf } = this;
    if (repeats === 1) return [repetitions, definitions, items];
    const { repeated } = this.workshop;
    const repeat = (from: Bytes, width: number, least: number, to: Bytes): void =>
      kernels.repeatRows(definitions.handle, repetitions.handle, from.handle, width, least, repeats, to.handle);
    if (leaf.depth > 0) repeat(repetitions, 1, 0, repeated[0]);
    repeat(definitions, 1, 0, repeated[1]);
    repeat(items, leaf.type === 'boolean' ? 1 : 4, 2 * leaf.depth + 1, repeated[2]);
    return repeated;
  }

  /** Returns the dictionary if the page's values are now indexes into it. The first page is its trial. */
  private indexValues(present: number): Dictionary | undefined {
    const { indexes, page } = this.workshop;
    if (this.repeats > 1) {
      // Only indexes are small enough to repeat. Nulls before the chunk's first value need no dictionary.
      this.dictionary?.encode(this.values, indexes, Infinity, page);
      return this.dictionary?.entries ? this.dictionary : undefined;
    }
    const mostEntries = this.pages.length === 0 ? Math.floor(present / USES_PER_ENTRY) : Infinity;
    if (mostEntries === 0 || !this.dictionary?.encode(this.values, indexes, mostEntries, page))
      this.dictionary = undefined;
    return this.dictionary;
  }

  /** Huffman codes are for bytes, so indexes that straddle none gain more than their spare bits cost. */
  private indexWidth({ entries }: Dictionary): number {
    const least = bitWidth(entries - 1);
    return this.workshop.usesHuffman && least <= 16 ? 2 ** Math.ceil(Math.log2(least)) : least;
  }

  private store(page: Bytes, headerFor: (bytes: PageBytes) => Uint8Array): Page {
    const { stored } = this.workshop;
    const start = stored.length;
    this.compress(page, stored);
    const crc = crc32(stored.start + start, stored.end);
    const header = headerFor({ plainSize: page.length, storedSize: stored.length - start, crc });
    this.summary.plainSize += header.length + page.length;
    this.summary.storedSize += header.length + stored.length - start;
    return { header, start, end: stored.length };
  }
}
