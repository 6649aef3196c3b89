// Reads BAI, TBI and CSI. After its head, each lists for every contig:
//
//   n_bin | for each: bin, [CSI: loffset], n_chunk, chunks | [not CSI: n_intv, an offset for each window]
import { firstWhere, intersection, type Interval, overlaps, union } from '../regions/intervals.js';
import { basesOf, type Binning, binWidth, CLASSIC, countsBin, type RegionIndex } from './bins.js';

/** Format, three columns, comment character and skipped lines. The names follow. */
const TABIX_FIELDS_SIZE = 24;
const FILE_END = 1n << 64n;

/** A base of a contig, and a virtual offset that bounds the records around it. */
type IndexMark = [base: number, offset: bigint];

/** Reads numbers in order. Past the end it throws a RangeError. */
class FieldReader {
  constructor(
    private readonly bytes: Buffer,
    public at: number,
  ) {}

  count(): number {
    return this.bytes.readUInt32LE((this.at += 4) - 4);
  }

  offset(): bigint {
    return this.bytes.readBigUInt64LE((this.at += 8) - 8);
  }

  /** Steps over `size` bytes, and returns where they start. */
  skip(size: number): number {
    if (this.at + size > this.bytes.length) throw new RangeError('past the end');
    return (this.at += size) - size;
  }
}

interface IndexedContig {
  bins: { bases: Interval; chunks: number; count: number }[];
  /** No record that reaches the base lies before the offset. */
  floors: IndexMark[];
}

function readContig(fields: FieldReader, binning: Binning, isCsi: boolean, wantsFloors: boolean): IndexedContig {
  const contig: IndexedContig = { bins: [], floors: [] };
  for (let bins = fields.count(); bins > 0; bins--) {
    const bin = fields.count();
    const floor = isCsi ? fields.offset() : undefined;
    const count = fields.count();
    const chunks = fields.skip(16 * count);
    if (bin >= countsBin(binning) || count === 0) continue;
    const bases = basesOf(bin, binning);
    contig.bins.push({ bases, chunks, count });
    if (floor !== undefined) contig.floors.push([bases[0], floor]);
  }
  const windows = isCsi ? 0 : fields.count();
  if (!wantsFloors) fields.skip(8 * windows);
  else for (let i = 0; i < windows; i++) contig.floors.push([i * binWidth(0), fields.offset()]);
  return contig;
}

function sorted(marks: IndexMark[]): IndexMark[] {
  return marks.sort((a, b) => a[0] - b[0]);
}

/** The chunks of the bins that the intervals touch, less what lies before or after each interval's records. */
function findChunks(
  bytes: Buffer,
  { bins, floors }: IndexedContig,
  intervals: readonly Interval[],
): Interval<bigint>[] {
  const offsetAt = (at: number): bigint => bytes.readBigUInt64LE(at);
  const chunks: Interval<bigint>[] = [];
  for (const { bases, chunks: at, count } of bins) {
    if (!overlaps(intervals, ...bases)) continue;
    for (let i = 0; i < count; i++) chunks.push([offsetAt(at + 16 * i), offsetAt(at + 16 * i + 8)]);
  }

  sorted(floors);
  // The file is sorted, so every record from a bin's first on starts at that bin or later.
  const ceilings = sorted(bins.map(({ bases, chunks: at }): IndexMark => [bases[0], offsetAt(at)]));
  for (let i = ceilings.length - 1; i > 0; i--)
    if (ceilings[i]![1] < ceilings[i - 1]![1]) ceilings[i - 1]![1] = ceilings[i]![1];
  const bounds = intervals.map(([start, end]): Interval<bigint> => [
    floors[firstWhere(floors, ([base]) => base > start) - 1]?.[1] ?? 0n,
    ceilings[firstWhere(ceilings, ([base]) => base >= end)]?.[1] ?? FILE_END,
  ]);
  return intersection(union(chunks), union(bounds));
}

type TabixHead = Pick<RegionIndex, 'names' | 'columns'>;

function readTabixHead(bytes: Buffer): TabixHead {
  const fields = new FieldReader(bytes, 0);
  const start = TABIX_FIELDS_SIZE + 4;
  const names = bytes.toString('utf8', start, start + bytes.readUInt32LE(TABIX_FIELDS_SIZE));
  return {
    columns: [fields.count(), fields.count(), fields.count(), fields.count()],
    names: names.split('\0').slice(0, -1),
  };
}

function readHead(bytes: Buffer, fields: FieldReader): { binning: Binning; contigCount: number } & TabixHead {
  const magic = bytes.toString('latin1', 0, 4);
  if (magic === 'BAI\x01') return { binning: CLASSIC, contigCount: fields.count() };
  if (magic === 'TBI\x01') {
    const contigCount = fields.count();
    const tabix = readTabixHead(bytes.subarray(fields.skip(TABIX_FIELDS_SIZE)));
    fields.skip(fields.count());
    return { binning: CLASSIC, contigCount, ...tabix };
  }
  const binning = { minShift: fields.count(), depth: fields.count() };
  if (magic !== 'CSI\x01' || binning.minShift + 3 * binning.depth > 63) throw new RangeError('no index');
  const extra = bytes.subarray(fields.skip(fields.count()), fields.at);
  return { binning, contigCount: fields.count(), ...(extra.length > TABIX_FIELDS_SIZE && readTabixHead(extra)) };
}

export function readBinnedIndex(bytes: Buffer): RegionIndex {
  const fields = new FieldReader(bytes, 4);
  const { binning, contigCount, names, columns } = readHead(bytes, fields);
  const isCsi = bytes.toString('latin1', 0, 3) === 'CSI';
  const starts: number[] = [];
  let end = 0n;
  while (starts.length < contigCount) {
    starts.push(fields.at);
    for (const { chunks, count } of readContig(fields, binning, isCsi, false).bins) {
      const last = bytes.readBigUInt64LE(chunks + 16 * count - 8);
      if (last > end) end = last;
    }
  }
  return {
    names,
    columns,
    contigCount,
    end,
    isExact: true,
    unplaced: [[end, FILE_END]],
    find: (contig, intervals) =>
      findChunks(bytes, readContig(new FieldReader(bytes, starts[contig]!), binning, isCsi, true), intervals),
  };
}
