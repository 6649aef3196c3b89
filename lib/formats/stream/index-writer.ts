// What a stream writer does for --write-index.
import { NEWLINE } from '../../base/text.js';
import { indexFile, type WrittenIndex } from '../../genome/indexes/binned-writer.js';
import { binWidth } from '../../genome/indexes/bins.js';
import type { TabixColumns } from '../../genome/indexes/columns.js';
import { mergeIndexes, type WrittenPart } from '../../genome/indexes/merge.js';
import { type FileUse, PartIndexer, partIndexOf } from '../../genome/indexes/part-index.js';
import { Spans } from '../../genome/regions/spans.js';
import type { Arena, Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels } from '../../kernels/index.js';
import { coordinatesOf } from '../../kinds/index.js';
import type { Target } from '../format.js';

export interface IndexLayout {
  /** The size of the written record at an address. By default each is one line. */
  sizeAt?(address: number): number;
  /** Absent for alignments, whose index numbers the contigs as the header does. */
  tabix?: TabixColumns;
  /** Set where it is a CSI however short the contigs are. */
  isCsi?: boolean;
  /** The contigs by their numbers, where those do not follow the header's order. */
  numbered?: string[];
}

export interface IndexSink {
  /** `out` holds the batch's records as they are written, from its byte `from` on. */
  add(batch: Batch, out: Bytes, from: number): void;
  addBlocks(blocks: readonly Uint8Array[]): void;
  notes(): Buffer;
}

export async function indexedSpans({ kind, header }: Pick<Target, 'kind' | 'header'>, arena: Arena): Promise<Spans> {
  const coordinates = await coordinatesOf(kind);
  return new Spans({ ...coordinates, listSpans: coordinates.listIndexedSpans ?? coordinates.listSpans }, header, arena);
}

export async function openIndexSink(target: Target, { sizeAt }: IndexLayout, arena: Arena): Promise<IndexSink> {
  const spans = await indexedSpans(target, arena);
  const indexer = new PartIndexer();
  const blockSizes: number[] = [];
  return {
    add(batch, out, from) {
      spans.list(batch);
      const { end } = out;
      let [at, passed] = [out.start + from, 0];
      const shift = indexer.offset - at;
      indexer.addAll(spans, (i) => {
        for (; passed <= i; passed++) at += sizeAt?.(at) ?? kernels.findByte(at, end, NEWLINE) + 1 - at;
        return at + shift;
      });
    },
    addBlocks(blocks) {
      for (const { length } of blocks) blockSizes.push(length);
    },
    notes: () => indexer.notes(blockSizes),
  };
}

export async function wholeIndex(
  { kind, header, url }: Pick<Target, 'kind' | 'header' | 'url'>,
  { tabix, isCsi, numbered }: IndexLayout,
  headSize: number,
  parts: AsyncIterable<WrittenPart> | WrittenPart[],
  use?: FileUse,
): Promise<WrittenIndex> {
  const declared = (await coordinatesOf(kind)).contigs(header);
  let longest = declared.reduce((most, { length = 0 }) => Math.max(most, length), 0);
  const names = tabix ? [] : (numbered ?? declared.map(({ name }) => name));
  declared.length = 0;
  // The bins' numbers depend on the furthest record, so all parts are seen before any is merged.
  const all: WrittenPart[] = [];
  for await (const part of parts) {
    all.push(part);
    longest = Math.max(longest, (partIndexOf(part.notes).lastWindow + 1) * binWidth(0));
  }
  return indexFile(mergeIndexes(all, headSize, url, use), { longest, names, isCsi }, tabix);
}
