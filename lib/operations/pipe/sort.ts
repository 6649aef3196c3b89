// Records through the shuffle, into a bucket for each region that they overlap, and out again by their starts.
//
// A frame is a record's start as a double, its size as 32 bits, and the record.
import type { Batch } from '../../formats/format.js';
import { firstWhere, type Interval } from '../../formats/regions/intervals.js';
import type { Region } from '../../formats/regions/regions.js';
import type { Heap } from '../../kernels/heap.js';
import { memory } from '../../kernels/index.js';
import { MIB } from '../../options.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/store.js';
import { type Consumer, type ScanContext, scanStep, type ScanStep } from '../scan.js';
import { type Bucket, pack, RUN_SIZE, RunWriter } from '../shuffle.js';
import { type CountedSplit, Places } from './places.js';

const SIZE_AT = 8;
const RECORD_AT = 12;
const BATCH_SIZE = MIB;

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
  const buckets = Array.from({ length: count }, (): Interval[] => []);
  const runs: Piece[] = [];

  async function flush(): Promise<void> {
    if (filled === 0) return;
    const sizes = buckets.map((ranges) => ranges.reduce((sum, [start, end]) => sum + end - start, 0));
    const run = await RunWriter.open(task.part('runs'), sizes);
    for (const ranges of buckets) for (const range of ranges.splice(0)) await run.append(() => frames, ...range);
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
      for (; fits(); route++) {
        const ranges = buckets[routes[route]!.bucket]!;
        if (ranges.at(-1)?.[1] === filled) ranges.at(-1)![1] += size;
        else ranges.push([filled, filled + size]);
      }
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

/** Waits only where `visit` returns a promise. */
async function forEachFrame(
  bucket: Bucket,
  visit: (start: number, record: Buffer) => Promise<void> | void,
): Promise<void> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of bucket.chunks()) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    let at = 0;
    while (at + RECORD_AT <= bytes.length) {
      const end = at + bytes.readUInt32LE(at + SIZE_AT);
      if (end > bytes.length) break;
      const waiting = visit(bytes.readDoubleLE(at), bytes.subarray(at + RECORD_AT, end));
      if (waiting) await waiting;
      at = end;
    }
    rest = bytes.subarray(at);
  }
}

/** Hands on a bucket's records by their starts, and equal ones in input order. It reads it once for each `room` bytes. */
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
  function emit(record: Buffer): Promise<void> | void {
    count++;
    if (records.append(record).length >= BATCH_SIZE) return flush();
  }

  const sizes = new Map<number, number>();
  await forEachFrame(bucket, (start, { length }) => void sizes.set(start, (sizes.get(start) ?? 0) + length));
  const starts = [...Float64Array.from(sizes.keys()).sort()];
  const held = Buffer.allocUnsafeSlow(Math.min(room, bucket.size));
  const weights = starts.map((start) => sizes.get(start)!);
  for (const { first, end } of pack(weights, room)) {
    // The records of one start are in order as they come, however many they are.
    if (end - first === 1) {
      await forEachFrame(bucket, (start, record) => (start === starts[first] ? emit(record) : undefined));
      continue;
    }
    const entries: [start: number, from: number, to: number][] = [];
    let filled = 0;
    await forEachFrame(bucket, (start, record) => {
      if (start >= starts[first]! && start <= starts[end - 1]!)
        entries.push([start, filled, (filled += record.copy(held, filled))]);
    });
    for (const [, from, to] of entries.sort((a, b) => a[0] - b[0])) await emit(held.subarray(from, to));
  }
  await flush();
}
