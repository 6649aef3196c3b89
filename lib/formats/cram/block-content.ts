// Decompresses a block, by the library @gmod/cram. We use nothing else of that: its records are objects, which drop the
// type of an array tag and the digits of an H tag, and its parser of compression headers trusts their counts.
import { gunzipSync } from 'node:zlib';
import { CramFile } from '@gmod/cram';
import { messageOf } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { RefusedRecord } from '../../kernels/index.js';
import { type Block, DEFINITION_SIZE, Method, Numbers } from './container.js';
import type { Version } from './version.js';

type Filehandle = ConstructorParameters<typeof CramFile>[0]['filehandle'];

/** The library wants a file, but to decompress a block it reads only the file's definition. */
const decompressor = memoize(({ major }: Version) => {
  const definition = Buffer.concat([Buffer.from('CRAM'), Buffer.of(major)], DEFINITION_SIZE);
  const read = (): Promise<Uint8Array> => Promise.resolve(definition);
  return new CramFile({ filehandle: { read } as unknown as Filehandle, cacheSize: 1 });
});

/** Seven bits to a byte, the highest first. */
function uint7(data: Buffer, at: number): number {
  let value = 0;
  do value = 128 * value + (data.readUInt8(at) & 127);
  while (data[at++]! >= 128);
  return value;
}

const HAS_NO_SIZE = 0x10;
const afterFlags = (data: Buffer): number => (data.readUInt8() & HAS_NO_SIZE ? 0 : uint7(data, 1));

/** By method: the plain size that the compressed data itself states. The library decodes that much, whatever it is. */
const STATED_SIZES: Partial<Record<number, (data: Buffer) => number>> = {
  [Method.rans]: (data) => data.readUInt32LE(5),
  [Method.ransNx16]: afterFlags,
  [Method.arithmetic]: afterFlags,
  [Method.fqzcomp]: (data) => uint7(data, 0),
  [Method.names]: (data) => data.readUInt32LE(),
};

function dataOf({ stored, version }: Block): Buffer {
  // After the method and the content type come three numbers: the content's id and its two sizes.
  const header = new Numbers(stored, 2);
  for (let i = 0; i < 3; i++) header.int();
  return stored.subarray(header.at, stored.length - version.crcSize);
}

/** By zlib, since the library's inflater never returns from some damaged data. */
function inflate(block: Block): Buffer {
  const { plainSize } = block;
  const plain = gunzipSync(dataOf(block), { chunkSize: plainSize + 64, maxOutputLength: plainSize });
  if (plain.length !== plainSize) throw new Error('it is too short');
  return plain;
}

export async function contentOf(block: Block): Promise<Uint8Array> {
  const { stored, version, plainSize } = block;
  if (plainSize === 0) return new Uint8Array();
  try {
    const method = stored[0]!;
    if (method === Method.gzip) return inflate(block);
    if ((STATED_SIZES[method]?.(dataOf(block)) ?? 0) > plainSize) throw new Error('it states two sizes');
    return (await decompressor(version).readBlockFromBuffer(stored, 0, 0)).content;
  } catch (error) {
    throw new RefusedRecord(0, `has a block that does not decompress (${messageOf(error)})`);
  }
}
