import type { Heap } from '../../kernels/heap.js';
import type { Batch, SplitReader, Wanted } from '../../formats/format.js';
import { firstWhere } from '../../genome/regions/intervals.js';
import type { Spans } from '../../genome/regions/spans.js';

export interface Criteria extends Partial<Wanted> {
  requireFlags?: number;
  excludeFlags?: number;
  minMapq?: number;
}

/** A reader of the records that meet the criteria. Its batches may be empty, so that a task can watch its time. */
export function filtered(reader: SplitReader, spans: Spans, criteria: Criteria, heap: Heap): SplitReader {
  const { regions, requireFlags = 0, excludeFlags = 0, minMapq = 0, sawContig } = criteria;
  const kept = heap.bytes();
  /** For each run of records that was copied: its offset in `kept`, and its old address. */
  let runs: [offset: number, origin: number][] = [];

  function passes(i: number): boolean {
    const flag = spans.flag(i);
    if ((flag & requireFlags) !== requireFlags || flag & excludeFlags || spans.mapq(i) < minMapq) return false;
    return regions?.overlaps(spans.contig(i), spans.start(i), spans.end(i)) ?? true;
  }

  function filter(batch: Batch): Batch {
    const total = spans.list(batch).count;
    for (let i = 0; sawContig && i < total; i++)
      if (i === 0 || spans.contig(i) !== spans.contig(i - 1)) sawContig(spans.contig(i));
    kept.clear();
    let count = 0;
    for (let i = 0; i < total; i++) {
      const first = i;
      while (i < total && passes(i)) i++;
      if (i === first) continue;
      if (i - first === total) return batch;
      runs.push([kept.length, spans.address(first)]);
      kept.appendRange(spans.address(first), spans.address(i));
      count += i - first;
    }
    return { ...batch, start: kept.start, end: kept.end, count };
  }

  return {
    async next() {
      runs = [];
      const batch = await reader.next();
      return batch && filter(batch);
    },
    cursor: () => reader.cursor(),
    refuse(address, cause) {
      const offset = address - kept.start;
      const run = runs[firstWhere(runs, ([start]) => start > offset) - 1];
      return reader.refuse(run ? run[1] + offset - run[0] : address, cause);
    },
  };
}
