// The .bai, .tbi or .csi of a BGZF file that is read. It shares all but the offsets with --write-index.
import { PartIndexer } from '../../genome/indexes/part-index.js';
import { RefusedRecord } from '../../kernels/index.js';
import type { Indexer, Outlined } from '../format.js';
import { indexedSpans, wholeIndex } from './index-writer.js';
import type { Places } from './reader.js';

export const binnedIndexer: Indexer = {
  codecs: ['bgzf'],
  obeys: ['csi'],

  async open(file, arena) {
    const spans = await indexedSpans(file, arena);
    const indexer = new PartIndexer('read');
    let base: number | undefined;
    return {
      write(batch) {
        const { origins, end, offsetOf, firstBlock } = (batch as Outlined<Places>).outline;
        const { count } = spans.list(batch);
        base = firstBlock;
        const last = offsetOf(end);
        if (!Number.isSafeInteger(last))
          throw new RefusedRecord(batch.start, 'lies too far into its split to be indexed. Lower --split-size');
        indexer.offset = offsetOf(origins?.[0] ?? batch.start);
        indexer.addAll(spans, (i) => (i + 1 < count ? offsetOf(origins?.[i + 1] ?? spans.address(i + 1)) : last));
      },
      notes: () => indexer.notes([], base),
    };
  },

  async join(file, notes) {
    const parts = [];
    for await (const each of notes) parts.push({ size: 0, notes: each });
    // As samtools has it, the index of SAM numbers the contigs as the header does.
    const tabix = file.kind === 'alignments' ? undefined : file.tabix;
    const isCsi = file.csi === true || file.numbered !== undefined;
    const { suffix, contents } = await wholeIndex(file, { tabix, isCsi, numbered: file.numbered }, 0, parts, 'read');
    return [{ suffix, bytes: contents[0] as Uint8Array }];
  },
};
