// What all output formats share that are a header and then records, plain or in BGZF blocks.
import { BGZF_BLOCK_SIZE, bgzfBlocks } from '../codecs/bgzf-writer.js';
import { BGZF_END } from '../codecs/bgzf.js';
import { SeqshardError } from '../errors.js';
import type { Bytes } from '../kernels/heap.js';
import type { Batch, OpenFile, Target, Writer } from './format.js';
import { GZIP_SUFFIX } from './index.js';

export interface StreamLayout {
  /** Set for a binary format, which is BGZF whatever its name. */
  alwaysBgzf?: boolean;
  header(target: Target): Uint8Array;
  /** Returns a function that appends a batch's records to `out`. */
  encoder(target: Target, task: Pick<OpenFile, 'heap' | 'warn'>): (batch: Batch, out: Bytes) => void;
}

/** For a format whose records are written as they are spelled in memory. */
export const copyRecords: StreamLayout['encoder'] = () => (batch, out) => out.appendRange(batch.start, batch.end);

function isBgzf({ url, options: { compression } }: Target, { alwaysBgzf = false }: StreamLayout): boolean {
  if (compression === undefined) return alwaysBgzf || GZIP_SUFFIX.test(url);
  if (compression === 'gzip' || (compression === 'none' && !alwaysBgzf)) return compression === 'gzip';
  throw new SeqshardError('usage', `--compression ${compression} does not apply to this format.`, { file: url });
}

export function streamWriter(layout: StreamLayout): Writer<{ bgzf: boolean }> {
  return {
    prepare: (target) => Promise.resolve({ bgzf: isBgzf(target, layout) }),

    open(target, { bgzf }, part, task) {
      const encode = layout.encoder(target, task);
      const pending = task.heap.bytes();
      // A copy that is used again and again, because a part takes no view of kernel memory.
      let copy = Buffer.alloc(0);
      const flush = async (length: number): Promise<undefined> => {
        if (!bgzf && copy.length < length) copy = Buffer.allocUnsafeSlow(2 * length);
        const plain = pending.view().subarray(0, length);
        const stored = bgzf ? Buffer.concat(bgzfBlocks(plain)) : copy.subarray(0, plain.copy(copy));
        pending.shift(length);
        await part.write(stored);
      };
      return Promise.resolve({
        write(batch) {
          encode(batch, pending);
          return flush(pending.length - (bgzf ? pending.length % BGZF_BLOCK_SIZE : 0));
        },
        close: () => flush(pending.length),
      });
    },

    frame(target, { bgzf }) {
      const header = layout.header(target);
      return Promise.resolve(bgzf ? { head: bgzfBlocks(header), tail: [BGZF_END] } : { head: [header], tail: [] });
    },
  };
}
