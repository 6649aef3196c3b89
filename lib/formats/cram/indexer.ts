// Writes a .crai. See crai-reader.ts for its lines.
import { gzipSync } from 'node:zlib';
import { ByteList } from '../../base/byte-list.js';
import { SeqshardError } from '../../base/errors.js';
import { Order } from '../../genome/indexes/part-index.js';
import { UNPLACED } from '../../genome/regions/spans.js';
import { alignmentCoordinates } from '../../kinds/alignments/coordinates.js';
import type { Indexer } from '../format.js';
import { jsonNotes, notedItems } from '../index-notes.js';

export type CraiLine = [contig: number, start: number, span: number, container: number, slice: number, size: number];

export const craiIndexer: Indexer = {
  codecs: ['plain'],
  open: jsonNotes,

  async join({ url, header }, notes) {
    const contigs = alignmentCoordinates.contigs(header);
    const order = new Order('read');
    const text = new ByteList();
    for await (const line of notedItems<CraiLine>(notes)) {
      const [contig, start] = line;
      const fault = order.step(contigs[contig]?.name ?? UNPLACED, contig < 0 ? 0 : start - 1);
      if (fault) throw new SeqshardError('bad-input', `a read ${fault}.`, { file: url });
      text.append(`${line.join('\t')}\n`);
    }
    return [{ suffix: '.crai', bytes: gzipSync(text.joined()) }];
  },
};
