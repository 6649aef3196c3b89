// What all output formats share that are a header and then records, plain or in BGZF blocks.
import { BGZF_BLOCK_SIZE, bgzfBlocks } from '../../codecs/bgzf-writer.js';
import { BGZF_END } from '../../codecs/bgzf.js';
import { SeqshardError } from '../../base/errors.js';
import type { Bytes } from '../../kernels/heap.js';
import { isStream } from '../../storage/destination.js';
import { STDOUT } from '../../storage/index.js';
import { totalSize } from '../../storage/store.js';
import type { Batch, OpenFile, Target, Writer } from '../format.js';
import { GZIP_SUFFIX } from '../index.js';
import type { IndexLayout } from '../../genome/indexes/writer.js';

export interface StreamLayout {
  /** Set for a binary format, which is BGZF whatever its name. */
  alwaysBgzf?: boolean;
  /** Set where the format can have an index. */
  index?: IndexLayout;
  header(target: Target): Uint8Array;
  /** Returns a function that appends a batch's records to `out`. */
  encoder(target: Target, task: Pick<OpenFile, 'heap' | 'warn'>): (batch: Batch, out: Bytes) => void;
}

/** For a format whose records are written as they are spelled in memory. */
export const copyRecords: StreamLayout['encoder'] = () => (batch, out) => out.appendRange(batch.start, batch.end);

function isBgzf({ url, options: { compression } }: Target, { alwaysBgzf = false }: StreamLayout): boolean {
  const [suffix] = /\.(bz2|zst|xz|zip)$/i.exec(url) ?? [];
  if (suffix) throw new SeqshardError('usage', `seqshard writes no ${suffix} files. Use .gz for BGZF.`, { file: url });
  if (compression === undefined) return alwaysBgzf || GZIP_SUFFIX.test(url);
  if (compression === 'gzip' || (compression === 'none' && !alwaysBgzf)) return compression === 'gzip';
  throw new SeqshardError('usage', `--compression ${compression} does not apply to this format.`, { file: url });
}

/** Refuses --write-index for an output that can have no index. */
export function checkIndexable({ url, options }: Target, isIndexable: boolean): void {
  if (!options.writeIndex || (isIndexable && url !== STDOUT && !isStream(url))) return;
  const message = '--write-index needs a compressed file of records with positions, such as out.bam or out.vcf.gz.';
  throw new SeqshardError('usage', message, { file: url });
}

export function streamWriter(layout: StreamLayout): Writer<{ bgzf: boolean }> {
  return {
    prepare(target) {
      const bgzf = isBgzf(target, layout);
      checkIndexable(target, bgzf && layout.index !== undefined);
      return Promise.resolve({ bgzf });
    },

    async open(target, { bgzf }, part, task) {
      const index = target.options.writeIndex
        ? await (await import('../../genome/indexes/writer.js')).openIndexSink(target, layout.index!, task.heap)
        : undefined;
      const encode = layout.encoder(target, task);
      const pending = task.heap.bytes();
      const flush = async (length: number): Promise<void> => {
        const plain = (): Buffer => pending.view().subarray(0, length);
        const blocks = bgzf ? bgzfBlocks(plain()) : [];
        index?.addBlocks(blocks);
        await part.write(bgzf ? Buffer.concat(blocks) : plain);
        pending.shift(length);
      };
      return {
        write(batch) {
          const before = pending.length;
          encode(batch, pending);
          index?.add(batch, pending, before);
          return flush(pending.length - (bgzf ? pending.length % BGZF_BLOCK_SIZE : 0));
        },
        async close() {
          await flush(pending.length);
          return index?.notes();
        },
      };
    },

    async frame(target, { bgzf }, parts) {
      const header = layout.header(target);
      if (!bgzf) return { head: [header], tail: [] };
      const head = bgzfBlocks(header);
      const index = target.options.writeIndex
        ? await (await import('../../genome/indexes/writer.js')).wholeIndex(target, layout.index!, totalSize(head), parts)
        : undefined;
      return { head, tail: [BGZF_END], index };
    },
  };
}
