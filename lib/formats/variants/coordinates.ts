import { kernels } from '../../kernels/index.js';
import { lineNarrower } from '../partition-header.js';
import type { Coordinates } from '../regions/spans.js';
import { definitionsOf, parseHeader, readable } from './header.js';

// Only some releases of tabix index SVLEN and LEN. A region goes by REF and END, so that any index finds what
// a scan finds, and an index of ours covers those lengths too, so that any tabix finds what its own would.
export const variantCoordinates: Coordinates = {
  contigs: (header) => parseHeader(header).contigs.map(({ name, length }) => ({ name: readable(name), length })),
  listSpans: ({ start, end }, spans) => kernels.listVcfSpans(start, end, false, spans.handle),
  listIndexedSpans: ({ start, end }, spans) => kernels.listVcfSpans(start, end, true, spans.handle),
  narrower(header) {
    const narrow = lineNarrower(header, (line) =>
      line.startsWith('##contig=') ? definitionsOf(line)[0]?.attributes.get('ID') : undefined,
    );
    return ({ contig }) => narrow([contig]);
  },
};
