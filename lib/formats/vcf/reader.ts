import { SPACE } from '../../base/text.js';
import { kernels } from '../../kernels/index.js';
import { checkedHeader, columnsOf } from '../../kinds/variants/header.js';
import { lineParser, readHeaderLines } from '../stream/lines.js';
import { streamReader } from '../stream/reader.js';

export const vcfReader = streamReader({
  noun: 'line',
  byNewline: true,

  async readHeader(stream) {
    let isOver = false;
    const text = await readHeaderLines(stream, (start) => {
      if (!isOver && start.startsWith('"#'))
        throw stream.refuse('header line', stream.window.at, 'is in quotes, as a spreadsheet saves it. Remove them');
      const belongs = !isOver && start.startsWith('#');
      isOver = start.startsWith('#CHROM');
      return belongs;
    });
    // Spaces at the end of the #CHROM line are no part of a name.
    let end = text.length - 1;
    while (text[end - 1] === SPACE) end--;
    const header = text.subarray(0, end + 1).fill('\n', Math.max(0, end));
    return { kind: 'variants', header: checkedHeader(header, stream.file.source.object.url) };
  },

  parser(stream, header) {
    const lines = lineParser(stream, SPACE);
    const columns = columnsOf(header).length;
    return {
      ...lines,
      take() {
        const taken = lines.take();
        if (typeof taken !== 'number') kernels.checkVcfLines(taken.start, taken.end, columns);
        return taken;
      },
    };
  },
});
