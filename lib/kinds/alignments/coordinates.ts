import * as layouts from '#layouts';
import type { Coordinates } from '../../genome/regions/spans.js';
import { kernels, memory } from '../../kernels/index.js';
import { lineNarrower } from '../header-lines.js';
import { buildHeader } from './header-text.js';
import { contigsIn, parseHeader } from './header.js';

export const alignmentCoordinates: Coordinates = {
  contigs: (header) => Array.from(contigsIn(header), ({ name, length }) => ({ name: name.toString(), length })),
  declaresAll: true,
  listSpans: ({ start, end }, spans) => kernels.listBamSpans(start, end, spans.handle),

  narrower(header) {
    const { text, contigs } = parseHeader(header);
    const narrowText = lineNarrower(text, (line) => /^@SQ\t(?:[^\t]*\t)*?SN:([^\t\r\n]*)/.exec(line)?.[1]);
    const numbers = new Map<string | null, number[]>();
    for (const [number, { name }] of contigs.entries())
      numbers.set(name.toString(), (numbers.get(name.toString()) ?? []).concat(number));
    return ({ contig, mates = [] }) => {
      const named = [...new Set([...(numbers.get(contig) ?? []), ...mates])].sort((a, b) => a - b);
      const kept = named.map((number) => contigs[number]!);
      return buildHeader(narrowText([...new Set(kept.map(({ name }) => name.toString()))]), kept);
    };
  },

  addMates({ start, end }, mates) {
    const bytes = memory();
    for (let at = start; at < end; at += 4 + bytes.readUInt32LE(at)) {
      const number = bytes.readInt32LE(at + layouts.BamRecord.at.nextRefId);
      if (number >= 0) mates.add(number);
    }
  },
};
