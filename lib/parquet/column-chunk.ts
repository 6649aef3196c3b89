// A column chunk as its reader gets it, whichever program wrote the file.
import type { Compression } from '../codecs/page-compression.js';
import type { Decompress } from '../codecs/page-decompression.js';
import type { Leaf } from './schema.js';

/** Says what is wrong with a file's bytes. Whoever knows the place makes an error of it. */
export class Damage extends Error {}

/** Whole rows of one column: a byte of each level for every entry, and the values as a cursor takes them. */
export type DecodedPage = Record<'definitions' | 'repetitions' | 'values', Uint8Array>;

export interface Pages {
  isDone(): boolean;
  next(): Promise<DecodedPage>;
}

/** One column of one row group. */
export interface ColumnChunk {
  type: Leaf;
  compression: Compression;
  start: number;
  end: number;
  entries: number;
  nulls: number;
  /** In PLAIN encoding without a length. */
  min?: Buffer;
  max?: Buffer;
  /** Set where another program wrote it. */
  openPages?(stored: Buffer, decompress: Decompress, largestPage: number): Pages;
}
