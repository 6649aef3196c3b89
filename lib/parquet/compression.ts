import * as zlib from 'node:zlib';

export const COMPRESSIONS = ['zstd', 'snappy', 'gzip', 'none'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

/** Takes a view of kernel memory, and has copied what it needs by the time that it returns. */
export type Compress = (page: Buffer) => Uint8Array | Promise<Uint8Array>;

/** On genomic columns, level 1 is both faster and smaller than level 3. */
const ZSTD_LEVEL = 1;

/** What `node:zlib` has from Node 22.15 on. */
interface BuiltInZstd {
  zstdCompressSync?: (input: Buffer, options: { params: Record<number, number>; chunkSize: number }) => Buffer;
}
const ZSTD_COMPRESSION_LEVEL = 100;

async function loadZstd(): Promise<Compress> {
  const { zstdCompressSync } = zlib as BuiltInZstd;
  if (zstdCompressSync) {
    const params = { [ZSTD_COMPRESSION_LEVEL]: ZSTD_LEVEL };
    return (page) => zstdCompressSync(page, { params, chunkSize: 64 + (page.length >> 2) });
  }
  const { compress } = await import('@mongodb-js/zstd');
  return (page) => compress(page, ZSTD_LEVEL);
}

const loaders: Record<Compression, () => Promise<Compress>> = {
  zstd: loadZstd,
  snappy: async () => (await import('hyparquet-writer/src/snappy.js')).snappyCompress,
  gzip: () => Promise.resolve((page) => zlib.gzipSync(page, { level: 4 })),
  none: () => Promise.resolve((page) => Buffer.from(page)),
};

export function loadCompressor(compression: Compression): Promise<Compress> {
  return loaders[compression]();
}
