// Joins the parts' indexes into that of the whole file.
import { SeqshardError } from '../../base/errors.js';
import { BGZF_BLOCK_SIZE } from '../../codecs/bgzf-writer.js';
import { virtualOffset } from './bins.js';
import { type ContigRun, type FileUse, Order, type PartIndex, partIndexOf, runsOf } from './part-index.js';

/** Like a `ContigRun`, but of the whole file and by virtual offsets. */
export interface ContigIndex {
  name: string;
  mapped: number;
  unmapped: number;
  offsets: [start: bigint, end: bigint];
  bins: Map<string, { height: number; place: number; chunkOffsets: bigint[] }>;
  reaches: [window: number, offset: bigint][];
}

/** Turns offsets in a part's plain bytes into virtual ones. Every block of a part is full but its last. */
function locator({ blocks, plainSize, base }: PartIndex, partStart: number): (offset: number) => bigint {
  if (base !== undefined) return (offset) => virtualOffset({ block: base, offset: 0 }) + BigInt(offset);
  const starts = [partStart];
  for (const size of blocks) starts.push(starts.at(-1)! + size);
  return (offset) =>
    offset === plainSize
      ? virtualOffset({ block: starts.at(-1)!, offset: 0 })
      : virtualOffset({ block: starts[Math.floor(offset / BGZF_BLOCK_SIZE)]!, offset: offset % BGZF_BLOCK_SIZE });
}

function addRun(contig: ContigIndex, run: ContigRun, locate: (offset: number) => bigint): void {
  contig.mapped += run.mapped;
  contig.unmapped += run.unmapped;
  contig.offsets[1] = locate(run.offsets[1]);
  for (const [window, offset] of run.reaches) {
    if (window > (contig.reaches.at(-1)?.[0] ?? -1)) contig.reaches.push([window, locate(offset)]);
  }
  for (const [height, place, offsets] of run.bins) {
    const key = `${height} ${place}`;
    if (!contig.bins.has(key)) contig.bins.set(key, { height, place, chunkOffsets: [] });
    const { chunkOffsets } = contig.bins.get(key)!;
    for (const offset of offsets.map(locate)) {
      // A chunk that starts where the last one ends only extends it.
      if (offset === chunkOffsets.at(-1)) chunkOffsets.pop();
      else chunkOffsets.push(offset);
    }
  }
}

/** The contigs in the file's order, one at a time. `start` is where the first part lies in it. */
export function* mergeIndexes(
  parts: readonly WrittenPart[],
  start: number,
  url: string,
  use?: FileUse,
): Generator<ContigIndex> {
  let contig: ContigIndex | undefined;
  const order = new Order(use);
  for (const { size, notes } of parts) {
    const locate = locator(partIndexOf(notes), start);
    start += size;
    for (const run of runsOf(notes)) {
      const { name } = run;
      const fault = order.step(name, run.firstStart) ?? order.step(name, run.lastStart);
      if (fault) throw new SeqshardError('bad-input', `a record ${fault}.`, { file: url });
      if (contig?.name !== name) {
        if (contig) yield contig;
        contig = { name, mapped: 0, unmapped: 0, offsets: [locate(run.offsets[0]), 0n], bins: new Map(), reaches: [] };
      }
      addRun(contig, run, locate);
    }
  }
  if (contig) yield contig;
}

export interface WrittenPart {
  size: number;
  /** What its sink returned on `close`. */
  notes: Buffer;
}
