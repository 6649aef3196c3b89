// What all output formats share that are a header and then records, plain or in BGZF blocks.
import { extname } from 'node:path';
import { SeqshardError } from '../../base/errors.js';
import { BGZF_BLOCK_SIZE, bgzfBlocks } from '../../codecs/bgzf-writer.js';
import { BGZF_END } from '../../codecs/bgzf.js';
import type { Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { isStream } from '../../storage/file-place.js';
import { STDOUT } from '../../storage/urls.js';
import type { OpenFile, Preview, Target, Writer } from '../format.js';
import type { IndexLayout } from './index-writer.js';

/** An output of this name is compressed, as BGZF. */
export const GZIP_SUFFIX = /\.b?gz$/i;
/** Those of the codecs that are only read, and of archives. */
const UNWRITTEN_SUFFIXES = ['.bz2', '.zst', '.xz', '.zip'];

/** Refuses an output whose name promises a compression that it would not have. */
export function checkWrittenSuffix(url: string): void {
  const suffix = extname(url);
  if (UNWRITTEN_SUFFIXES.includes(suffix.toLowerCase()))
    throw new SeqshardError('usage', `seqshard writes no ${suffix} files. Use .gz for BGZF.`, { file: url });
}

/** `Setup` is as in `Writer`. */
export interface StreamLayout<Setup = undefined> {
  /** Set for a binary format, which is BGZF whatever its name. */
  alwaysBgzf?: boolean;
  /** Set where the format can have an index. */
  index?: IndexLayout;
  prepare?(target: Target, preview: Preview): Promise<Setup>;
  header(target: Target, setup: Setup): Uint8Array;
  /** Cuts a batch that could make far more bytes than it has. */
  cut?(target: Target, batch: Batch): Iterable<Batch>;
  /** Returns a function that appends a batch's records to `out`. Where it leaves some out, it returns how many. */
  encoder(target: Target, task: Pick<OpenFile, 'arena' | 'warn'>, setup: Setup): (batch: Batch, out: Bytes) => unknown;
}

/** For a format whose records are written as they are spelled in memory. */
export function copyRecords(): (batch: Batch, out: Bytes) => void {
  return (batch, out) => out.appendRange(batch.start, batch.end);
}

function isBgzf({ url, options: { compression } }: Target, alwaysBgzf = false): boolean {
  checkWrittenSuffix(url);
  if (compression === undefined) return alwaysBgzf || GZIP_SUFFIX.test(url);
  if (compression === 'gzip' || (compression === 'none' && !alwaysBgzf)) return compression === 'gzip';
  throw new SeqshardError('usage', `--compression ${compression} does not apply to this format.`, { file: url });
}

/** Refuses --write-index for an output that can have no index. */
export function checkIndexable({ url, options }: Pick<Target, 'url' | 'options'>, isIndexable: boolean): void {
  if (!options.writeIndex || (isIndexable && url !== STDOUT && !isStream(url))) return;
  const message = '--write-index needs a compressed file of records with positions, such as out.bam or out.vcf.gz.';
  throw new SeqshardError('usage', message, { file: url });
}

export function streamWriter<Setup = undefined>(layout: StreamLayout<Setup>): Writer<{ bgzf: boolean; own: Setup }> {
  return {
    async prepare(target, preview) {
      const bgzf = isBgzf(target, layout.alwaysBgzf);
      checkIndexable(target, bgzf && layout.index !== undefined);
      return { bgzf, own: (await layout.prepare?.(target, preview))! };
    },

    hasLevels: ({ bgzf }) => bgzf,

    async open(target, { bgzf, own }, part, task) {
      const index = target.options.writeIndex
        ? await (await import('./index-writer.js')).openIndexSink(target, layout.index!, task.arena)
        : undefined;
      const encode = layout.encoder(target, task, own);
      let leftOut = 0;
      const pending = task.arena.bytes();
      const flush = async (length: number): Promise<void> => {
        const plain = (): Buffer => pending.view().subarray(0, length);
        const blocks = bgzf ? bgzfBlocks(plain(), target.options.level) : [];
        index?.addBlocks(blocks);
        await part.write(bgzf ? Buffer.concat(blocks) : plain);
        pending.shift(length);
      };
      return {
        async write(batch) {
          for (const piece of layout.cut?.(target, batch) ?? [batch]) {
            const before = pending.length;
            const dropped = encode(piece, pending);
            if (typeof dropped === 'number') leftOut += dropped;
            index?.add(piece, pending, before);
            await flush(pending.length - (bgzf ? pending.length % BGZF_BLOCK_SIZE : 0));
          }
        },
        leftOut: () => leftOut,
        async close() {
          await flush(pending.length);
          return index?.notes();
        },
      };
    },

    head(target, { bgzf, own }) {
      const header = layout.header(target, own);
      return bgzf ? bgzfBlocks(header, target.options.level) : [header];
    },

    async end(target, { bgzf }, parts, { head }) {
      const index = target.options.writeIndex
        ? await (await import('./index-writer.js')).wholeIndex(target, layout.index!, head, parts)
        : undefined;
      return { tail: bgzf ? [BGZF_END] : [], index };
    },
  };
}
