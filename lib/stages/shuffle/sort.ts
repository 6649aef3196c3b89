// Records through the shuffle, into a bucket for each region that they overlap, and out again by their starts.
//
// A frame is a record's start as a double, its size as 32 bits, and the record.
import type { Batch } from '../../formats/format.js';
import { firstWhere } from '../../genome/regions/intervals.js';
import { CONTIG_END, type Region } from '../../genome/regions/regions.js';
import type { Heap } from '../../kernels/heap.js';
import { memory } from '../../kernels/index.js';
import { MIB } from '../../base/options.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/store.js';
import { type Consumer, type ScanContext, scanStep, type ScanStep } from '../read/scan.js';
import { type Bucket, pack, RUN_SIZE, RunWriter } from '../../operations/kmers/buckets.js';
import { type CountedSplit, Places } from '../regions/places.js';

const SIZE_AT = 8;
const RECORD_AT = 12;
const BATCH_SIZE = MIB;
const BINS = 2 ** 18;

type Routes = { count: number; byContig: Map<string, (Region & { bucket: number })[]> };

async function readRoutes(piece: Piece): Promise<Routes> {
  const regions = JSON.parse((await readPiece(piece)).toString()) as Region[];
  const byContig: Routes['byContig'] = new Map(regions.map(({ contig }) => [contig, []]));
  regions.forEach((region, bucket) => byContig.get(region.contig)!.push({ ...region, bucket }));
  return { count: regions.length, byContig };
}

async function openSpill(task: ScanContext, regions: Piece, split: number): Promise<Consumer<Piece[]>> {
  const { count, byContig } = await task.cached('routes', () => readRoutes(regions));
  const places = await Places.open(task, split);
  let frames = await task.cached('frames', async () => Buffer.allocUnsafeSlow(RUN_SIZE));
  let filled = 0;
  /** Where each bucket's frames lie. */
  const buckets = Array.from({ length: count }, (): number[] => []);
  const runs: Piece[] = [];

  async function flush(): Promise<void> {
    if (filled === 0) return;
    const sizeAt = (at: number): number => frames.readUInt32LE(at + SIZE_AT);
    const sizes = buckets.map((offsets) => offsets.reduce((sum, at) => sum + sizeAt(at), 0));
    const run = await RunWriter.open(task.part('runs'), sizes);
    for (const offsets of buckets) {
      for (const at of offsets.splice(0)) await run.append(() => frames, at, at + sizeAt(at));
    }
    runs.push(await run.close());
    filled = 0;
  }

  async function write(batch: Batch): Promise<void> {
    const spans = places.spans.list(batch);
    for (let i = 0; i < spans.count; i++) {
      const routes = byContig.get(spans.contig(i)) ?? [];
      const start = places.start(i);
      let route = firstWhere(routes, ({ end }) => end > start);
      const fits = (): boolean => route < routes.length && routes[route]!.start < places.end(i);
      if (!fits()) continue;
      const size = RECORD_AT + spans.address(i + 1) - spans.address(i);
      if (filled + size > frames.length) await flush();
      if (size > frames.length) frames = Buffer.allocUnsafeSlow(size);
      frames.writeDoubleLE(start, filled);
      frames.writeUInt32LE(size, filled + SIZE_AT);
      memory().copy(frames, filled + RECORD_AT, spans.address(i), spans.address(i + 1));
      for (; fits(); route++) buckets[routes[route]!.bucket]!.push(filled);
      filled += size;
    }
  }

  return { write, close: () => flush().then(() => runs) };
}

/** Its settings are a work file that lists the buckets' regions, each contig's in order. */
export const spillStep: ScanStep<Piece, Piece[]> = {
  name: 'pipe-spill',
  run(task, shared, split) {
    const step = scanStep(this.name, (context) => openSpill(context, shared.settings, (split as CountedSplit).number));
    return step.run(task, shared, split);
  },
};

/** It is waited for only where it returns a promise. */
type Visit = (start: number, record: Buffer) => Promise<void> | void;

/** The frames of a bucket whose starts lie in a half-open range. */
interface Slice {
  bucket: Bucket;
  from: number;
  to: number;
  size: number;
}

async function visitInInputOrder({ bucket, from, to }: Slice, visit: Visit): Promise<void> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of bucket.chunks()) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    let at = 0;
    while (at + RECORD_AT <= bytes.length) {
      const end = at + bytes.readUInt32LE(at + SIZE_AT);
      if (end > bytes.length) break;
      const start = bytes.readDoubleLE(at);
      const waiting = start >= from && start < to && visit(start, bytes.subarray(at + RECORD_AT, end));
      if (waiting) await waiting;
      at = end;
    }
    rest = bytes.subarray(at);
  }
}

/** Typed arrays, because an object for each record would take far more than a short record does. */
async function sortInMemory(slice: Slice, room: Buffer, visit: Visit): Promise<void> {
  const most = Math.ceil(slice.size / RECORD_AT);
  const [starts, offsets] = [new Float64Array(most), new Uint32Array(most + 1)];
  let count = 0;
  await visitInInputOrder(slice, (start, record) => {
    starts[count] = start;
    offsets[count + 1] = offsets[count]! + record.copy(room, offsets[count]);
    count++;
  });
  const order = new Uint32Array(count).map((_, i) => i).sort((a, b) => starts[a]! - starts[b]!);
  for (const i of order) {
    const waiting = visit(starts[i]!, room.subarray(offsets[i], offsets[i + 1]));
    if (waiting) await waiting;
  }
}

/** A slice that is larger than the room is cut, by a histogram of its starts, into slices that are read in turn. */
async function visitSorted(slice: Slice, room: Buffer, visit: Visit): Promise<void> {
  const { bucket, from, to, size } = slice;
  if (to - from === 1) return visitInInputOrder(slice, visit);
  if (size <= room.length) return sortInMemory(slice, room, visit);
  const width = Math.ceil((to - from) / BINS);
  const sizes = new Array<number>(Math.ceil((to - from) / width)).fill(0);
  await visitInInputOrder(slice, (start, { length }) => {
    sizes[Math.floor((start - from) / width)]! += RECORD_AT + length;
  });
  for (const { first, end, size } of pack(sizes, room.length))
    await visitSorted({ bucket, from: from + first * width, to: Math.min(to, from + end * width), size }, room, visit);
}

/** Hands on a bucket's records by their starts, and equal ones in input order. It holds at most `room` bytes of them. */
export async function readSorted(
  bucket: Bucket,
  heap: Heap,
  write: (batch: Batch) => Promise<void>,
  room = RUN_SIZE,
): Promise<void> {
  const records = heap.bytes();
  let count = 0;
  async function flush(): Promise<void> {
    if (count > 0) await write({ start: records.start, end: records.end, count });
    records.clear();
    count = 0;
  }
  const whole = { bucket, from: 0, to: CONTIG_END, size: bucket.size };
  await visitSorted(whole, Buffer.allocUnsafeSlow(Math.min(room, bucket.size)), (_, record) => {
    count++;
    return records.append(record).length >= BATCH_SIZE ? flush() : undefined;
  });
  await flush();
}
