// What @gmod/cram does for us: it decompresses blocks. Its records drop the type of an array tag and the
// digits of an H tag, and are objects. Its parser of compression headers trusts their counts.
import { gunzipSync } from 'node:zlib';
import { CramFile } from '@gmod/cram';
import { messageOf } from '../../base/errors.js';
import { memoize } from '../../base/memo.js';
import { RefusedRecord } from '../../kernels/index.js';
import { type Block, DEFINITION_SIZE, Numbers } from './container.js';
import type { Version } from './version.js';

type Filehandle = ConstructorParameters<typeof CramFile>[0]['filehandle'];

/** The library reads only the file's definition. */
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

const GZIP = 1;
const HAS_NO_SIZE = 0x10;
const afterFlags = (data: Buffer): number => (data.readUInt8() & HAS_NO_SIZE ? 0 : uint7(data, 1));

/** By method: the plain size that the compressed data itself states. The library decodes that much, whatever it is. */
const STATED_SIZES: Partial<Record<number, (data: Buffer) => number>> = {
  4: (rans4x8) => rans4x8.readUInt32LE(5),
  5: afterFlags,
  6: afterFlags,
  7: (fqzcomp) => uint7(fqzcomp, 0),
  8: (names) => names.readUInt32LE(),
};

function dataOf({ stored, version }: Block): Buffer {
  const header = new Numbers(stored, 2);
  for (let i = 0; i < 3; i++) header.int();
  return stored.subarray(header.at, stored.length - version.crcSize);
}

/** The library's inflater never returns from some damaged data. */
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
    if (method === GZIP) return inflate(block);
    if ((STATED_SIZES[method]?.(dataOf(block)) ?? 0) > plainSize) throw new Error('it states two sizes');
    return (await decompressor(version).readBlockFromBuffer(stored, 0, 0)).content;
  } catch (error) {
    throw new RefusedRecord(0, `has a block that does not decompress (${messageOf(error)})`);
  }
}
