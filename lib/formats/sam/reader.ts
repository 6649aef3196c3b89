import { SeqshardError } from '../../base/errors.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels, RefusedRecord } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import { contigTable, headerOfText } from '../../kinds/alignments/header-text.js';
import { lineParser, readHeaderLines } from '../stream/lines.js';
import { type Parser, type Stream, streamReader } from '../stream/reader.js';

const HEADER_MARK = 64; // @

function parser(stream: Stream, header: Buffer): Parser {
  const { file, window } = stream;
  const lines = lineParser(stream);
  const contigs = file.arena.bytes().append(contigTable(header));
  const records = file.arena.bytes();
  let text: Batch;
  return {
    // A split may start inside a long header.
    async guess() {
      while (await lines.guess()) if (!(await window.need(1)) || window.view()[0] !== HEADER_MARK) return true;
      return false;
    },
    take() {
      const taken = lines.take();
      if (typeof taken === 'number') return taken;
      text = taken;
      try {
        withNotices(file.warn, () => kernels.samToBam(text.start, text.end, contigs.start, records.clear().handle));
      } catch (error) {
        throw error instanceof RefusedRecord
          ? stream.refuse('read', lines.origin(error.address), error.message)
          : error;
      }
      return { start: records.start, end: records.end, count: text.count };
    },
    origins: lines.origins,
    origin: (record) => lines.origin(kernels.samLineOf(record, records.start, text.start)),
  };
}

export const samReader = streamReader({
  noun: 'read',
  byNewline: true,
  async readHeader(stream) {
    const text = await readHeaderLines(stream, (start) => start.startsWith('@'));
    const file = stream.file.source.object.url;
    const spaced = ['@HD', '@SQ', '@RG', '@PG'].find(
      (type) => text.indexOf(`${type} `) === 0 || text.includes(`\n${type} `),
    );
    if (spaced)
      throw new SeqshardError('bad-input', `an ${spaced} line of the header has spaces where SAM has tabs.`, { file });
    return { kind: 'alignments', header: headerOfText(text, file) };
  },
  parser,
});
