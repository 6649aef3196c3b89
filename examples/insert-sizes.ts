// A histogram of the insert sizes of proper pairs:  seqshard run --module insert-sizes.ts reads.bam
import type { RecordSource } from 'seqshard';

const PROPER_PAIR = 0x2;
const NOT_PRIMARY = 0x900;

type Histogram = Map<number, number>;

export const kind = 'alignments';

export async function map(split: RecordSource<'alignments'>): Promise<Histogram> {
  const counts: Histogram = new Map();
  for await (const { flag, tlen } of split.records()) {
    if (flag & PROPER_PAIR && !(flag & NOT_PRIMARY) && tlen > 0) counts.set(tlen, 1 + (counts.get(tlen) ?? 0));
  }
  return counts;
}

export function merge(parts: Histogram[]): string {
  const counts: Histogram = new Map();
  for (const part of parts) for (const [size, count] of part) counts.set(size, count + (counts.get(size) ?? 0));
  const rows = [...counts].sort(([a], [b]) => a - b);
  return rows.map((row) => `${row.join('\t')}\n`).join('');
}
