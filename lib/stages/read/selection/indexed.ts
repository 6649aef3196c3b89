// Narrows a job's splits to what the inputs' indexes give for its regions.
import pMap from 'p-map';
import { sum } from '../../../base/collections.js';
import { grouped } from '../../../base/numbers.js';
import { KIB } from '../../../base/sizes.js';
import { isBefore } from '../../../codecs/position.js';
import type { Cursor } from '../../../formats/format.js';
import { formats } from '../../../formats/index.js';
import { positionAt, type RegionIndex } from '../../../genome/indexes/bins.js';
import { areSameColumns } from '../../../genome/indexes/columns.js';
import { CRAI, findIndex, type IndexFile, misfit, readIndex } from '../../../genome/indexes/lookup.js';
import { type Interval, union } from '../../../genome/regions/intervals.js';
import type { Regions } from '../../../genome/regions/regions.js';
import { Spans, UNPLACED } from '../../../genome/regions/spans.js';
import { Arena } from '../../../kernels/arena.js';
import { coordinatesOf } from '../../../kinds/index.js';
import { readPiece } from '../../../storage/index.js';
import type { Extent, Extents, InputFile, InputSplit, Reading, Records } from '../../records.js';
import type { Rounds } from '../../rounds.js';
import { openSplit, peekingContext } from '../open-split.js';
import type { ReadingJob } from '../options.js';
import { splitSizeOf } from '../splits.js';
import { enterExtent } from './extents.js';
import { readRegions, type Selection, soughtContigs, tellingContigs } from './plan.js';

/**
 * A shorter gap is read through. That is cheaper than a request, and it keeps extents disjoint:
 * in text, an extent also owns a line that starts with the block after its last.
 */
const LEAST_GAP = 128 * KIB;
/** What an extent counts for at least towards its split's size. */
const EXTENT_COST = 256 * KIB;
/** Keeps small what plan saves of a split, and what its task must be sent. */
const MOST_EXTENTS = 200;

interface Found extends Extents {
  isOlder: boolean;
  /** What the index tells about contigs that no header declares. */
  contigs: string[];
}

function chunksFor(index: RegionIndex, names: readonly string[], regions: Regions): [Interval<bigint>, string][] {
  const ids = new Map(names.slice(0, index.contigCount).map((name, id) => [name, id]));
  return [...regions.byContig].flatMap(([contig, intervals]) => {
    // Indexers differ by a base on where a record without a length lies, so the search reaches one base further.
    const widened = union(intervals.map(([start, end]): Interval => [start - 1, end + 1]));
    const id = ids.get(contig);
    const chunks = id !== undefined ? index.find(id, widened) : contig === UNPLACED ? index.unplaced : [];
    return chunks.map((chunk): [Interval<bigint>, string] => [chunk, contig]);
  });
}

/** An index may point into the header, which ends at `first`. */
function cursorAt(offset: bigint, first: Cursor): Cursor {
  return isBefore(positionAt(offset), first) ? first : { ...first, ...positionAt(offset) };
}

function extentsOf(chunks: [Interval<bigint>, string][], isExact: boolean, { first, object }: InputFile): Extent[] {
  const extents: Extent[] = [];
  for (const [[start, stop], contig] of chunks.sort(([a], [b]) => Number(a[0] - b[0]))) {
    const from = cursorAt(start, first);
    const end = Math.min(object.size, positionAt(stop - 1n).block + 1);
    const last = extents.at(-1);
    if (last && from.block < last.end + LEAST_GAP) last.end = Math.max(last.end, end);
    else if (from.block < end) extents.push({ start: from.block, end, from, contig: isExact ? contig : undefined });
  }
  return extents;
}

/** Most stale indexes show at their end, which is where the file's placed records must end too. */
async function checkEnd(
  reading: Reading,
  input: number,
  url: string,
  index: RegionIndex,
  header: Buffer,
): Promise<void> {
  const { object, first, kind } = reading.inputs[input]!;
  const from = cursorAt(index.end, first);
  if (isBefore({ block: object.size, offset: 0 }, from)) {
    throw misfit(url, `it points to byte ${grouped(from.block)}, but the file has ${grouped(object.size)} bytes`);
  }
  if (!index.isExact || from.block === object.size) return;
  using arena = new Arena();
  const extent = { input, start: from.block, end: Math.min(object.size, from.block + 4 * KIB), from, contig: UNPLACED };
  const open = (): ReturnType<typeof openSplit> => openSplit(peekingContext(arena), reading, extent);
  await enterExtent(url, extent, open, new Spans(await coordinatesOf(kind), header, arena));
}

function indexOf({ object, format, codec }: InputFile): Promise<IndexFile | undefined> {
  const suffixes = formats[format]!.indexes;
  return findIndex(
    object.url,
    suffixes.filter((suffix) => codec === (suffix === CRAI ? 'plain' : 'bgzf')),
  );
}

async function numberedContigs({ format, kind, ownHeader }: InputFile, header: Buffer): Promise<string[]> {
  const { contigsByNumber } = await formats[format]!.reader!.load();
  if (contigsByNumber) return contigsByNumber(await readPiece(ownHeader!));
  return (await coordinatesOf(kind)).contigs(header).map(({ name }) => name);
}

/** Null if the input has no index, and the index's URL if that is of no use. */
async function lookUp(
  reading: Reading,
  number: number,
  regions: Regions,
  selection: Selection,
): Promise<Found | string | null> {
  const input = reading.inputs[number]!;
  const file = await indexOf(input);
  if (!file) return null;
  const { url, modified = Infinity } = file.object;
  const index = await readIndex(file, input.object.size);
  const { tabix } = formats[input.format]!;
  if (tabix && index.columns && !areSameColumns(tabix, index.columns)) return url;
  const header = await readPiece(input.header);
  const names = index.names ?? (await numberedContigs(input, header));
  if (index.contigCount > names.length) {
    throw misfit(url, `it has ${grouped(index.contigCount)} contigs, but the header has ${grouped(names.length)}`);
  }
  await checkEnd(reading, number, url, index, header);
  return {
    index: url,
    extents: extentsOf(chunksFor(index, names, regions), index.isExact, input),
    // Whole seconds are compared, since a file and an index that were copied together differ by milliseconds.
    isOlder: Math.floor(modified / 1000) < Math.floor((input.object.modified ?? 0) / 1000),
    contigs: tellingContigs(names, soughtContigs(selection)),
  };
}

/** Groups short extents and cuts long ones. A split that starts inside an extent guesses, as any other does. */
function splitsOf({ index, extents }: Extents, input: number, splitSize: number): InputSplit[] {
  const groups: Extent[][] = [];
  let room = 0;
  for (const extent of extents) {
    for (let { start } = extent; start < extent.end;) {
      if (room <= 0 || groups.at(-1)!.length === MOST_EXTENTS) {
        groups.push([]);
        room = splitSize;
      }
      const end = Math.min(extent.end, start + room);
      const walk = { from: extent.from!, end: extent.end };
      groups.at(-1)!.push(start === extent.start ? { ...extent, end, walk } : { start, end, walk });
      room -= Math.max(end - start, EXTENT_COST);
      start = end;
    }
  }
  return groups.map((group) => {
    const { start, from } = group[0]!;
    return { input, start, end: group.at(-1)!.end, from, indexed: { index, extents: group } };
  });
}

/** An input without an index keeps its splits. */
export async function throughIndexes(
  records: Records,
  selection: Selection,
  rounds: Rounds,
  job: ReadingJob,
): Promise<[Records, Selection]> {
  const lookedUp = await rounds.once('indexes', async () => {
    const regions = await readRegions(selection.regions!);
    return pMap(records.inputs, (_, input) => lookUp(records, input, regions, selection), { concurrency: 4 });
  });
  for (const index of lookedUp.filter((entry) => typeof entry === 'string'))
    rounds.warn(`${index}: the index was made for other columns, so the whole file is read.`);
  const found = lookedUp.map((entry) => (typeof entry === 'string' ? null : entry));
  const indexed = found.filter((entry) => entry !== null);
  for (const { index, isOlder } of indexed)
    if (isOlder) rounds.warn(`${index}: the index is older than its file, and may be stale.`);

  const size = sum(
    indexed.flatMap(({ extents }) => extents),
    ({ start, end }) => end - start,
  );
  const narrowed = found.flatMap((entry, input) =>
    entry ? splitsOf(entry, input, splitSizeOf(job, size, rounds.engine)) : [],
  );
  const examples = [...selection.examples, ...indexed.flatMap(({ contigs }) => contigs)];
  const splits = [...records.splits.filter(({ input }) => !found[input]), ...narrowed].sort(
    (a, b) => a.input - b.input,
  );
  return [
    { ...records, splits },
    { ...selection, examples },
  ];
}
