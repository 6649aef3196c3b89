import { kernels } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import { originIn, READ_SIZE } from '../../kinds/reads/read.js';
import { readHeaderLines, skipToNextLine } from '../stream/lines.js';
import { type Parser, type Stream, streamReader } from '../stream/reader.js';

function parser(stream: Stream): Parser {
  const { window, file } = stream;
  const { maxRecordSize } = file.options;
  const reads = file.arena.bytes();
  const joined = file.arena.bytes();

  async function startsRecord(): Promise<boolean> {
    if (!(await window.need(1))) return false;
    for (;;) {
      const { at, end, ended } = window;
      const verdict = kernels.probeFastq(at, end, ended, reads.clear().handle, joined.clear().handle);
      if (verdict >= 0 || window.length > maxRecordSize) return verdict !== 0;
      await window.more();
    }
  }

  return {
    async guess() {
      while (await skipToNextLine(stream)) if (await startsRecord()) return true;
      return false;
    },

    take() {
      const { at, limit, end, ended } = window;
      window.at = withNotices(file.warn, () =>
        kernels.frameFastq(at, limit, end, ended, maxRecordSize, reads.clear().handle, joined.clear().handle),
      );
      if (reads.length === 0) return window.length;
      return { start: reads.start, end: reads.end, count: reads.length / READ_SIZE };
    },

    origin: originIn(reads),
  };
}

export const fastqReader = streamReader({
  noun: 'read',
  byNewline: true,
  readHeader: async (stream) => ({ kind: 'reads', header: await readHeaderLines(stream, () => false) }),
  parser,
});
