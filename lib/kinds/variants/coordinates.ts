import { isNew } from '../../base/collections.js';
import { readable } from '../../base/text.js';
import type { Coordinates } from '../../genome/regions/spans.js';
import { kernels } from '../../kernels/index.js';
import { lineNarrower } from '../header-lines.js';
import { definitionsIn, definitionsOf, isContigLine, parseHeader } from './header.js';

export const variantCoordinates: Coordinates = {
  contigs(header) {
    const contigs = [];
    const seen = new Set<string>();
    for (const { attributes } of definitionsIn(header, isContigLine)) {
      const name = readable(attributes.get('ID')!);
      if (isNew(seen, name)) contigs.push({ name, length: Number(attributes.get('length')) || undefined });
    }
    return contigs;
  },
  listSpans: ({ start, end }, spans, header) =>
    kernels.listVcfSpans(start, end, parseHeader(header).hasBlockLengths, spans.handle),
  // tabix reads no header, so an index follows LEN even where that is not declared.
  listIndexedSpans: ({ start, end }, spans) => kernels.listVcfSpans(start, end, true, spans.handle),
  narrower(header) {
    const narrow = lineNarrower(header, (line) =>
      isContigLine(line) ? definitionsOf(line)[0]?.attributes.get('ID') : undefined,
    );
    return ({ contig }) => narrow([contig]);
  },
};
