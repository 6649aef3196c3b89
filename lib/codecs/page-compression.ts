import { gzipSync } from 'node:zlib';
import type { Bytes } from '../kernels/arena.js';
import { kernels } from '../kernels/index.js';

export const COMPRESSIONS = ['zstd', 'snappy', 'gzip', 'none'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

/** Appends a page, compressed, to `out`. */
export type Compress = (page: Bytes, out: Bytes) => void;

/** A column's values can change their nature, as where the unmapped reads begin. */
const PAGES_PER_CHOICE = 8;

function zstdCompressor(): Compress {
  let pages = 0;
  let search = 0;
  return (page, out) => {
    if (pages++ % PAGES_PER_CHOICE === 0) search = kernels.chooseZstdSearch(page.start, page.end, out.handle);
    kernels.compressZstd(page.start, page.end, out.handle, search);
  };
}

/** Returns a function that makes a compressor for one column. Only gzip has a `level`. */
export async function loadCompressor(compression: Compression, level = 4): Promise<() => Compress> {
  if (compression === 'zstd') return zstdCompressor;
  if (compression === 'none') return () => (page, out) => out.appendRange(page.start, page.end);
  if (compression === 'gzip') return () => (page, out) => out.append(gzipSync(page.view(), { level }));
  const { snappyCompress } = await import('hyparquet-writer/src/snappy.js');
  return () => (page, out) => out.append(snappyCompress(page.view()));
}
