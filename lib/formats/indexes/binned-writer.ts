// Writes BAI, TBI and CSI. See binned-reader.ts for their layout.
import { bgzfBlocks } from '../../codecs/bgzf-writer.js';
import { BGZF_END } from '../../codecs/bgzf.js';
import type { WrittenIndex } from '../format.js';
import { firstWhere } from '../regions/intervals.js';
import { type Coordinates, UNPLACED } from '../regions/spans.js';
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

function packContig(contig: ContigIndex | undefined, binning: Binning, isCsi: boolean): Buffer {
  if (!contig) return packed(isCsi ? [0] : [0, 0]);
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
  contigs: ReadonlyMap<string, ContigIndex>,
  declared: ReturnType<Coordinates['contigs']>,
  tabix?: TabixColumns,
): WrittenIndex {
  const lengths = [
    ...declared.map(({ length = 0 }) => length),
    ...[...contigs.values()].map(({ reaches }) => ((reaches.at(-1)?.[0] ?? 0) + 1) * binWidth(0)),
  ];
  const binning = { ...CLASSIC };
  while (binning.depth < MOST_DEPTH && lengths.some((length) => length > binWidth(binning.depth))) binning.depth++;
  const isCsi = binning.depth > CLASSIC.depth;

  const names = tabix ? [...contigs.keys()].filter((name) => name !== UNPLACED) : declared.map(({ name }) => name);
  const extra = tabix ? tabixFields(tabix, names) : Buffer.alloc(0);
  const count = packed([names.length]);
  const { mapped = 0, unmapped = 0 } = contigs.get(UNPLACED) ?? {};
  const type = isCsi ? 'csi' : tabix ? 'tbi' : 'bai';
  const bytes = Buffer.concat([
    Buffer.from(`${type.toUpperCase()}\x01`),
    ...(isCsi ? [packed([binning.minShift, binning.depth, extra.length]), extra, count] : [count, extra]),
    ...names.map((name) => packContig(contigs.get(name), binning, isCsi)),
    packed([BigInt(mapped + unmapped)]),
  ]);
  const suffix = `.${type}`;
  return {
    suffix,
    contents: [type === 'bai' ? bytes : Buffer.concat([...bgzfBlocks(bytes), BGZF_END])],
  };
}
