import type { Coordinates } from '../../genome/regions/spans.js';
import { kernels } from '../../kernels/index.js';
import { lineNarrower } from '../header-lines.js';
import { parseHeader, startCellOf } from './feature.js';

export const featureCoordinates: Coordinates = {
  contigs: (header) =>
    Array.from(header.toString().matchAll(/^##sequence-region[ \t]+(\S+)/gm), ([, name]) => ({ name: name! })),

  narrower(header) {
    const narrow = lineNarrower(header, (line) => /^##sequence-region[ \t]+([^ \t\n]+)/.exec(line)?.[1]);
    return ({ contig }) => narrow([contig]);
  },

  listSpans: ({ start, end }, spans, header) =>
    kernels.listFeatureSpans(start, end, startCellOf(parseHeader(header).dialect), spans.handle),
};
