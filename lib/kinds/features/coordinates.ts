import type { Coordinates } from '../../genome/regions/spans.js';
import { kernels } from '../../kernels/index.js';
import { lineNarrower } from '../header-lines.js';
import { linesOf, parseFeature, parseHeader } from './feature.js';

export const featureCoordinates: Coordinates = {
  contigs: (header) =>
    Array.from(header.toString().matchAll(/^##sequence-region[ \t]+(\S+)/gm), ([, name]) => ({ name: name! })),

  narrower(header) {
    const narrow = lineNarrower(header, (line) => /^##sequence-region[ \t]+([^ \t\n]+)/.exec(line)?.[1]);
    return ({ contig }) => narrow([contig]);
  },

  listSpans(batch, spans, header) {
    const { dialect } = parseHeader(header);
    let address = batch.start;
    for (const line of linesOf(batch)) {
      const { chrom, pos, end } = parseFeature(line, dialect);
      kernels.pushFeatureSpan(spans.handle, address, chrom.length, Math.max(0, pos - 1), end);
      address += line.length + 1;
    }
  },
};
