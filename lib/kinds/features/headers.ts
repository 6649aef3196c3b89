import { linesOfHeader, textOfHeader, withLines } from '../header-lines.js';
import type { HeaderRules } from '../kind.js';
import { mergeFeatureHeaders } from './merge-headers.js';

export const featureHeaders: HeaderRules = {
  merge: mergeFeatureHeaders,
  declare: {
    form: /^(#(?!#FASTA)|track\s|browser\s)/,
    rule: 'a line before features starts with #, track or browser',
    add: (header, lines) => textOfHeader(withLines(linesOfHeader(header), lines, (line) => line)),
  },
};
