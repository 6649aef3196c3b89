// A sequence is read in chunks, which start at multiples of the chunk length. A split owns the chunks that
// start in it, so its cursor names the sequence that it stands in and how far, and the seam check proves both.
import { NEWLINE } from '../../base/text.js';
import { kernels } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import { continues, offsetOf, originIn, READ_SIZE, titleOf } from '../../kinds/reads/read.js';
import { readHeaderLines } from '../stream/lines.js';
import { type Parser, type Stream, type StreamFormat, streamReader } from '../stream/reader.js';
import { lineRunParser } from './line-runs.js';

/** Where in a sequence a byte lies. */
export interface SequencePlace {
  title: string;
  /** The bases before it. */
  offset: number;
  inTitle?: boolean;
}

const AT_TITLE: SequencePlace = { title: '', offset: 0 };

function parser({ window, file }: Stream, _header: Buffer, state?: string): Parser {
  const { maxRecordSize, chunkLength, overlap = 0 } = file.options;
  const [reads, bases, title] = [file.arena.bytes(), file.arena.bytes(), file.arena.bytes()];
  let place = state ? (JSON.parse(state) as SequencePlace) : AT_TITLE;

  /** Frames chunks from the window's start, and returns their end. */
  function frame(limit: number, end: number, ended: boolean, length: number, lap: number, offset: number): number {
    const lengths = [maxRecordSize, length, lap] as const;
    const buffers = [title.start, title.length, reads.clear().handle, bases.clear().handle] as const;
    return kernels.frameFasta(window.at, limit, end, ended, ...lengths, offset, ...buffers);
  }

  async function skipTitle(): Promise<boolean> {
    do {
      window.at = kernels.findByte(window.at, Math.min(window.end, window.limit), NEWLINE);
      if (window.at >= window.limit) return false;
    } while (window.length === 0 && (await window.more()));
    return window.length > 0;
  }

  /** Skips `count` bases, which are the rest of a chunk. False if the next chunk is not the split's own. */
  async function skipChunk(count: number): Promise<boolean> {
    for (;;) {
      const { at, limit, end, ended } = window;
      // The rest is read to its end only if that lies in the split. Tiny splits would each read a whole chunk.
      if (limit <= end && frame(at + 1, limit, true, count, 0, 1) === limit) return false;
      window.at = frame(at + 1, end, ended, count, overlap, 1);
      if (reads.length > 0) return window.at < Math.min(limit, end);
      if (ended || window.length > maxRecordSize) return false;
      await window.more();
    }
  }

  return {
    async guess(context) {
      const { title, offset, inTitle } = context ? (JSON.parse(context) as SequencePlace) : AT_TITLE;
      if (!(await window.need(1)) || (inTitle && !(await skipTitle()))) return false;
      const boundary = Math.max(1, Math.ceil(offset / chunkLength)) * chunkLength;
      // The window stands one byte before the split, which may be a base.
      if (!(await skipChunk(boundary - offset + kernels.countBases(window.at, window.at + 1)))) return false;
      place = continues(reads.start) ? { title, offset: boundary } : AT_TITLE;
      return true;
    },

    take() {
      title.clear().append(Buffer.from(place.title, 'latin1'));
      window.at = withNotices(file.warn, () =>
        frame(window.limit, window.end, window.ended, chunkLength, overlap, place.offset),
      );
      if (reads.length === 0) return Math.max(window.length, place.offset && Math.min(chunkLength, maxRecordSize));
      const last = reads.end - READ_SIZE;
      place = continues(last) ? { title: titleOf(last), offset: offsetOf(last) + chunkLength } : AT_TITLE;
      return { start: reads.start, end: reads.end, count: kernels.framedSequences() };
    },

    get state() {
      return place === AT_TITLE ? undefined : JSON.stringify(place);
    },
    origin: originIn(reads),
  };
}

export const fasta: StreamFormat = {
  noun: 'sequence',
  byNewline: true,
  readHeader: async (stream) => ({ kind: 'sequences', header: await readHeaderLines(stream, () => false) }),
  parser: (stream, header, state) => (stream.file.options.indexing ? lineRunParser : parser)(stream, header, state),
};

export const fastaReader = streamReader(fasta);
