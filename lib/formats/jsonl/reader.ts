import { isUtf8 } from 'node:buffer';
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { COMMA, NEWLINE } from '../../base/text.js';
import { kernels, memory, RefusedRecord } from '../../kernels/index.js';
import { packWords } from '../../kernels/structs.js';
import { checkedHeader, parseHeader } from '../../kinds/variants/header.js';
import { fromStoredText } from '../../parquet/stray-bytes.js';
import { lineParser, originOf, readHeaderLines } from '../stream/lines.js';
import { streamReader } from '../stream/reader.js';
import { BadRow, parseObject, vcfLineOf } from './row.js';

export const jsonlReader = streamReader({
  noun: 'line',
  byNewline: true,

  async readHeader(stream) {
    let seen = 0;
    const line = await readHeaderLines(stream, () => seen++ === 0);
    let text: unknown;
    try {
      text = parseObject(line.toString()).vcf_header;
    } catch (error) {
      if (!(error instanceof BadRow)) throw error;
    }
    const { url } = stream.file.source.object;
    if (typeof text !== 'string') {
      throw new SeqshardError('bad-input', 'its first line holds no "vcf_header", as the JSON Lines of seqshard do.', {
        file: url,
      });
    }
    return { kind: 'variants', header: checkedHeader(fromStoredText(text.replace(/\n*$/, '\n')), url) };
  },

  parser(stream, header) {
    const rows = lineParser(stream);
    const { columns, samples } = parseHeader(header);
    const lines = stream.file.arena.bytes();
    // Parsing takes about 16 bytes for each value.
    const mostValues = Math.max(1 << 24, Math.floor(stream.file.options.maxRecordSize / 16));
    const origins = stream.file.arena.bytes();

    function lineOf(start: number, end: number): Buffer {
      if (end - start > mostValues && kernels.countByte(start, end, COMMA) > mostValues)
        throw new RefusedRecord(
          start,
          `has more than ${grouped(mostValues)} values. Raise --max-record-size`,
          'too-large',
        );
      const json = memory().subarray(start, end);
      try {
        if (!isUtf8(json)) throw new BadRow('is not UTF-8');
        return Buffer.from(vcfLineOf(parseObject(json.toString()), samples.length), 'latin1');
      } catch (error) {
        throw error instanceof BadRow ? new RefusedRecord(start, error.message) : error;
      }
    }

    return {
      guess: rows.guess,
      take() {
        lines.clear();
        const taken = rows.take();
        if (typeof taken === 'number') return taken;
        const starts: number[] = [];
        for (let at = taken.start; at < taken.end;) {
          starts.push(at);
          const end = kernels.findByte(at, taken.end, NEWLINE);
          lines.append(lineOf(at, end));
          at = end + 1;
        }
        origins.clear().append(packWords(starts));
        kernels.checkVcfLines(lines.start, lines.end, columns.length);
        return { start: lines.start, end: lines.end, count: taken.count };
      },
      origin: (address) => rows.origin(originOf(address, lines, origins)),
    };
  },
});
