import { linesOfHeader, textOfHeader, withLines } from '../header-lines.js';
import type { HeaderRules } from '../kind.js';
import { columnsOf, definedBy, FIRST_SAMPLE, withSamples } from './header.js';
import { mergeVariantHeaders } from './merge-headers.js';

export const variantHeaders: HeaderRules = {
  merge: mergeVariantHeaders,

  declare: {
    form: /^##(?!fileformat=)((?!INFO=|FORMAT=|FILTER=|contig=)\w+=.|\w+=<ID=.+>$)/,
    rule: 'a line of a VCF header is ##KEY=VALUE, or ##INFO=<ID=…> and the like',
    add(header, added) {
      const lines = linesOfHeader(header);
      const columns = lines.pop()!;
      return textOfHeader([...withLines(lines, added, (line) => definedBy(line) ?? line), columns]);
    },
  },

  /** Where a VCF has genotypes but no names for them, the read groups of the input give those. */
  complete(header, { samples, firstLine = '' }) {
    const hasGenotypes = firstLine.trimEnd().split('\t').length > FIRST_SAMPLE;
    const lacksNames = samples.length > 0 && hasGenotypes && columnsOf(header).length <= FIRST_SAMPLE;
    return lacksNames ? withSamples(header, samples) : header;
  },
};
