// What @gmod/cram does for us: it decompresses blocks. Its records drop the type of an array tag and the
// digits of an H tag, and are objects. Its parser of compression headers trusts their counts.
import { CramFile } from '@gmod/cram';
import { messageOf } from '../../errors.js';
import { RefusedRecord } from '../../kernels/index.js';
import { memoize } from '../../memo.js';
import { type Block, DEFINITION_SIZE } from './container.js';
import type { Version } from './version.js';

type Filehandle = ConstructorParameters<typeof CramFile>[0]['filehandle'];

/** The library reads only the file's definition. */
const decompressor = memoize(({ major }: Version) => {
  const definition = Buffer.concat([Buffer.from('CRAM'), Buffer.of(major)], DEFINITION_SIZE);
  const read = (): Promise<Uint8Array> => Promise.resolve(definition);
  return new CramFile({ filehandle: { read } as unknown as Filehandle, cacheSize: 1 });
});

export async function contentOf({ stored, version }: Block): Promise<Uint8Array> {
  try {
    return (await decompressor(version).readBlockFromBuffer(stored, 0, 0)).content;
  } catch (error) {
    throw new RefusedRecord(0, `has a block that does not decompress (${messageOf(error)})`);
  }
}
