// How much records count toward the size of a chunk, and where a batch of them can be cut.
import { Spans } from '../../genome/regions/spans.js';
import type { Batch } from '../../kernels/batch.js';
import { kinds } from '../../kinds/index.js';
import { fieldOf, READ_SIZE } from '../../kinds/reads/read.js';
import type { ScanContext } from '../records.js';

export interface Scale {
  weigh(batch: Batch): number;
  /** The fewest records at the batch's start that weigh so much. The whole batch must weigh more. */
  head(batch: Batch, weight: number): Batch;
}

function byCount(addressOf: (batch: Batch, record: number) => number): Scale {
  return {
    weigh: ({ count }) => count,
    head: (batch, count) => ({ start: batch.start, end: addressOf(batch, count), count }),
  };
}

function leadingBases(batch: Batch, most: number): Batch & { weight: number } {
  const head = { start: batch.start, end: batch.start, count: 0, weight: 0 };
  // An empty sequence counts too, so that every record has a place of its own.
  for (; head.end < batch.end && head.weight < most; head.end += READ_SIZE, head.count++)
    head.weight += 1 + fieldOf(head.end, 'length');
  return head;
}

/** Each record counts as one. But where one may be a chromosome and the next a scaffold, their bases count. */
export async function scaleFor({ kind, header, arena }: ScanContext): Promise<Scale> {
  const { hasLongRecords, coordinates } = kinds[kind];
  if (hasLongRecords) return { weigh: (batch) => leadingBases(batch, Infinity).weight, head: leadingBases };
  // Reads and pairs are entries of an array.
  if (!coordinates) return byCount(({ start, end, count }, record) => start + (record * (end - start)) / count);
  const spans = new Spans(await coordinates(), header, arena);
  return byCount((batch, record) => spans.list(batch).address(record));
}
