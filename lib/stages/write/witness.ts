// Under --verify: noting what a part was given, and what was stored of it.
import { crc32 } from 'node:zlib';
import type { Part, Target } from '../../formats/format.js';
import type { Arena } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kinds } from '../../kinds/index.js';
import type { Kind } from '../../kinds/kind.js';
import type { ByteSink } from '../../storage/part-file.js';

export interface Witness {
  /** For the writer, in place of the part's own sink. */
  part: ByteSink;
  write(batch: Batch): void;
  close(): Part['given'];
}

export async function openWitness({ kind, header }: Target, sink: ByteSink, arena: Arena): Promise<Witness> {
  const fingerprint = (await kinds[kind as Kind].fingerprint())(header, arena);
  let crc = 0;
  return {
    part: {
      write(bytes) {
        crc = crc32(typeof bytes === 'function' ? bytes() : bytes, crc);
        return sink.write(bytes);
      },
    },
    write: fingerprint.write,
    close: () => ({ ...fingerprint.close(), crc }),
  };
}
