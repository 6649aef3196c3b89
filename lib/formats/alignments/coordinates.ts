import { kernels } from '../../kernels/index.js';
import type { Coordinates } from '../regions/spans.js';
import { parseHeader } from './header.js';

export const alignmentCoordinates: Coordinates = {
  contigs: (header) => parseHeader(header).contigs.map(({ name, length }) => ({ name: name.toString(), length })),
  declaresAll: true,
  listSpans: ({ start, end }, spans) => kernels.listBamSpans(start, end, spans.handle),
};
