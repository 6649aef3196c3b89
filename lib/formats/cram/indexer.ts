// Writes a .crai. See crai-reader.ts for its lines.
import { gzipSync } from 'node:zlib';
import { ByteList } from '../../base/byte-list.js';
import { SeqshardError } from '../../base/errors.js';
import { type FileUse, Order } from '../../genome/indexes/part-index.js';
import { UNPLACED } from '../../genome/regions/spans.js';
import { alignmentCoordinates } from '../../kinds/alignments/coordinates.js';
import type { Indexer, Target } from '../format.js';
import { jsonNotes, notedItems } from '../index-notes.js';

export type CraiLine = [contig: number, start: number, span: number, container: number, slice: number, size: number];

/** `follow` moves on to a read, by its contig's number and its 1-based start, and refuses one that is out of order. */
export function craiBuilder(
  { url, header }: Pick<Target, 'url' | 'header'>,
  use: FileUse,
): { follow(contig: number, start: number): void; add(line: CraiLine): void; bytes(): Buffer } {
  const contigs = alignmentCoordinates.contigs(header);
  const order = new Order(use);
  const text = new ByteList();
  function follow(contig: number, start: number): void {
    const fault = order.step(contigs[contig]?.name ?? UNPLACED, contig < 0 ? 0 : start - 1);
    if (fault) throw new SeqshardError('bad-input', `a read ${fault}.`, { file: url });
  }
  return {
    follow,
    add(line) {
      follow(line[0], line[1]);
      text.append(`${line.join('\t')}\n`);
    },
    bytes: () => gzipSync(text.joined()),
  };
}

export const craiIndexer: Indexer = {
  codecs: ['plain'],
  open: jsonNotes,
  async join(file, notes) {
    const index = craiBuilder(file, 'read');
    for await (const line of notedItems<CraiLine>(notes)) index.add(line);
    return [{ suffix: '.crai', bytes: index.bytes() }];
  },
};
