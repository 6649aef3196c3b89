import * as zlib from 'node:zlib';
import { messageOf, SeqshardError } from '../base/errors.js';
import type { Compression } from './page-compression.js';

/** `size` is what the page's header says that it holds. */
export type Decompress = (stored: Buffer, size: number) => Uint8Array | Promise<Uint8Array>;

/** What `node:zlib` has from Node 22.15 on. */
interface BuiltInZstd {
  zstdDecompressSync?: (input: Buffer, options: zlib.ZlibOptions) => Buffer;
}

/** With room for the whole page, zlib joins no chunks. The limit stops a page that holds more than it says. */
function inOnePiece(size: number): zlib.ZlibOptions {
  return { chunkSize: size + 64, maxOutputLength: size + 1 };
}

/** Readers take any other error for damage to their file. */
function lackingZstd(cause: unknown): never {
  const reason = messageOf(cause).split('\n', 1)[0]!;
  const needs = 'reading zstd needs Node 22.15 or later, or the package @mongodb-js/zstd';
  throw new SeqshardError('internal', `${needs}, which did not load: ${reason}`, { cause });
}

export const decompressors: Record<Compression, () => Promise<Decompress>> = {
  async zstd() {
    const { zstdDecompressSync } = zlib as BuiltInZstd;
    if (zstdDecompressSync) return (stored, size) => zstdDecompressSync(stored, inOnePiece(size));
    // Pinned to 1.2.2, since later releases download their binary during the install.
    const { decompress } = await import('@mongodb-js/zstd').catch(lackingZstd);
    return (stored) => decompress(stored);
  },
  async snappy() {
    const { snappyUncompress } = await import('hyparquet/src/snappy.js');
    return (stored, size) => {
      const page = new Uint8Array(size);
      snappyUncompress(stored, page);
      return page;
    };
  },
  gzip: () => Promise.resolve((stored, size) => zlib.gunzipSync(stored, inOnePiece(size))),
  none: () => Promise.resolve((stored) => stored),
};
