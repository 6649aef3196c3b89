import { kernels } from '../../kernels/index.js';
import { lineNarrower } from '../partition-header.js';
import type { Coordinates } from '../regions/spans.js';
import { definitionsOf, parseHeader, readable } from './header.js';

// tabix reads no header, so an index follows LEN even where that is not declared.
export const variantCoordinates: Coordinates = {
  contigs: (header) => parseHeader(header).contigs.map(({ name, length }) => ({ name: readable(name), length })),
  listSpans: ({ start, end }, spans, header) =>
    kernels.listVcfSpans(start, end, parseHeader(header).hasBlockLengths, spans.handle),
  listIndexedSpans: ({ start, end }, spans) => kernels.listVcfSpans(start, end, true, spans.handle),
  narrower(header) {
    const narrow = lineNarrower(header, (line) =>
      line.startsWith('##contig=') ? definitionsOf(line)[0]?.attributes.get('ID') : undefined,
    );
    return ({ contig }) => narrow([contig]);
  },
};
