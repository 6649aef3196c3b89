// What @gmod/cram does for us: it decompresses blocks, and parses compression headers. Its records are
// not used. They drop the type of an array tag and the digits of an H tag, and are objects.
import { CramFile } from '@gmod/cram';
import { messageOf } from '../../errors.js';
import { RefusedRecord } from '../../kernels/index.js';
import { memoize } from '../../memo.js';
import { type Block, DEFINITION_SIZE } from './container.js';
import type { Version } from './version.js';

type Container = ReturnType<CramFile['getContainerAtPosition']>;
type Filehandle = ConstructorParameters<typeof CramFile>[0]['filehandle'];

export type Scheme = NonNullable<Awaited<ReturnType<Container['getCompressionScheme']>>>;
export type Encoding = Scheme['tagEncoding'][string];

/** A file that holds only these bytes after its definition. */
function fileOf(bytes: Uint8Array, { major }: Version): CramFile {
  const definition = Buffer.concat([Buffer.from('CRAM'), Buffer.of(major)], DEFINITION_SIZE);
  const read = (length: number, at: number): Promise<Uint8Array> =>
    Promise.resolve(at === 0 ? definition : bytes.subarray(at - DEFINITION_SIZE, at - DEFINITION_SIZE + length));
  return new CramFile({ filehandle: { read } as unknown as Filehandle, cacheSize: 1 });
}

const decompressor = memoize((version: Version) => fileOf(new Uint8Array(), version));

export async function contentOf({ stored, version }: Block): Promise<Uint8Array> {
  try {
    return (await decompressor(version).readBlockFromBuffer(stored, 0, 0)).content;
  } catch (error) {
    throw new RefusedRecord(0, `has a block that does not decompress (${messageOf(error)})`);
  }
}

/** How the records of a container are encoded. It must have some. */
export async function schemeOf(container: Buffer, version: Version): Promise<Scheme> {
  try {
    return (await fileOf(container, version).getContainerAtPosition(DEFINITION_SIZE).getCompressionScheme())!;
  } catch (error) {
    throw new RefusedRecord(0, `has a malformed compression header (${messageOf(error)})`);
  }
}
