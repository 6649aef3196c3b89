// Writes BAI, TBI and CSI. See binned-reader.ts for their layout.
import { ByteList } from '../../base/byte-list.js';
import { bgzfBlocks } from '../../codecs/bgzf-writer.js';
import { BGZF_END } from '../../codecs/bgzf.js';
import type { Content } from '../../storage/pieces.js';
import { firstWhere } from '../regions/intervals.js';
import { UNPLACED } from '../regions/spans.js';
import { type Binning, binWidth, CLASSIC, countsBin, firstBin, MOST_DEPTH } from './bins.js';
import type { TabixColumns } from './columns.js';
import type { ContigIndex } from './merge.js';

const HASH = 35;

/** A number takes 32 bits, and a bigint 64. */
function packed(values: readonly (number | bigint)[]): Buffer {
  const bytes = Buffer.allocUnsafe(8 * values.length);
  let at = 0;
  for (const value of values)
    at = typeof value === 'number' ? bytes.writeUInt32LE(value, at) : bytes.writeBigUInt64LE(value, at);
  return bytes.subarray(0, at);
}

function packContig(contig: ContigIndex, binning: Binning, isCsi: boolean): Buffer {
  const { bins, reaches, offsets, mapped, unmapped } = contig;
  const floorOf = (window: number): bigint => reaches[firstWhere(reaches, ([last]) => last >= window)]![1];
  const entry = (bin: number, floor: bigint, chunkOffsets: bigint[]): (number | bigint)[] => [
    bin,
    ...(isCsi ? [floor] : []),
    chunkOffsets.length / 2,
    ...chunkOffsets,
  ];
  const windows = isCsi ? [] : Array.from({ length: reaches.at(-1)![0] + 1 }, (_, window) => floorOf(window));
  return packed([
    bins.size + 1,
    ...[...bins.values()].flatMap(({ height, place, chunkOffsets }) =>
      entry(firstBin(height, binning) + place, floorOf(place * 8 ** height), chunkOffsets),
    ),
    ...entry(countsBin(binning), 0n, [...offsets, BigInt(mapped), BigInt(unmapped)]),
    ...(isCsi ? [] : [windows.length, ...windows]),
  ]);
}

function tabixFields(columns: TabixColumns, names: readonly string[]): Buffer {
  const text = Buffer.from(names.map((name) => `${name}\0`).join(''));
  return Buffer.concat([packed([...columns, HASH, 0, text.length]), text]);
}

/** A CSI where a contig or a record passes the 2^29 bases that the others can hold. */
export function indexFile(
  contigs: Iterable<ContigIndex>,
  { longest, names: declared, isCsi: isAsked = false }: { longest: number; names: readonly string[]; isCsi?: boolean },
  tabix?: TabixColumns,
): WrittenIndex {
  const binning = { ...CLASSIC };
  while (binning.depth < MOST_DEPTH && longest > binWidth(binning.depth)) binning.depth++;
  const isCsi = isAsked || binning.depth > CLASSIC.depth;

  // The entries come in the file's order, and a BAI needs them in the header's.
  const entries = new ByteList();
  const places = new Map<string, number>();
  const starts = [0];
  let unplaced = 0;
  for (const contig of contigs) {
    if (contig.name === UNPLACED) unplaced = contig.mapped + contig.unmapped;
    else places.set(contig.name, starts.push(entries.append(packContig(contig, binning, isCsi)).length) - 2);
  }

  const names = tabix ? [...places.keys()] : declared;
  const extra = tabix ? tabixFields(tabix, names) : Buffer.alloc(0);
  const count = packed([names.length]);
  const type = isCsi ? 'csi' : tabix ? 'tbi' : 'bai';
  const head = Buffer.concat([
    Buffer.from(`${type.toUpperCase()}\x01`),
    ...(isCsi ? [packed([binning.minShift, binning.depth, extra.length]), extra, count] : [count, extra]),
  ]);
  const empty = packed(isCsi ? [0] : [0, 0]);
  const tail = packed([BigInt(unplaced)]);
  const file = new ByteList().append(head);
  const all = entries.joined();
  for (const name of names) {
    const place = places.get(name);
    file.append(place === undefined ? empty : all.subarray(starts[place], starts[place + 1]));
  }
  const bytes = file.append(tail).joined();
  const suffix = `.${type}`;
  return {
    suffix,
    contents: [type === 'bai' ? bytes : Buffer.concat([...bgzfBlocks(bytes), BGZF_END])],
  };
}

/** It goes beside the output, under the output's name and `suffix`. */
export interface WrittenIndex {
  suffix: string;
  contents: Content[];
}
