import { UNPLACED } from '../../genome/regions/spans.js';
import type { ColumnChunk } from '../../parquet/column-chunk.js';
import type { Wanted } from '../format.js';

/** A bound that is the contig's very name: neither cut short nor escaped. */
const WHOLE_NAME = /^[ -~]{0,63}$/;

type Bounds = Pick<ColumnChunk, 'entries' | 'nulls' | 'min' | 'max'>;

/** Whether the statistics of a row group or a file leave it possible that a record lies in the regions. */
export function mayOverlap(chunks: Map<string, Bounds>, contigColumn: string, { regions, sawContig }: Wanted): boolean {
  if (!regions) return true;
  const [contigs, starts, ends] = [contigColumn, 'pos', 'end_pos'].map((name) => chunks.get(name));
  if (!contigs || (contigs.nulls > 0 && regions.byContig.has(UNPLACED))) return true;
  if (contigs.nulls === contigs.entries) return false;
  const [first, last] = [contigs.min?.toString(), contigs.max?.toString()];
  if (first === undefined || last === undefined || !WHOLE_NAME.test(first) || !WHOLE_NAME.test(last)) return true;
  sawContig(first);
  sawContig(last);
  // Only the records can show whether a contig between the bounds exists at all.
  if (first !== last && [...regions.byContig.keys()].some((name) => first < name && name < last)) return true;

  const boundOf = (chunk: Bounds | undefined, bound: 'min' | 'max'): number | undefined =>
    chunk?.[bound] && chunk.nulls <= contigs.nulls ? Number(chunk[bound].readBigInt64LE()) : undefined;
  // A base to spare on each side covers a POS of 0 and features without a length.
  const start = (boundOf(starts, 'min') ?? -Infinity) - 2;
  const end = (boundOf(ends, 'max') ?? Infinity) + 1;
  return regions.overlaps(first, start, end) || regions.overlaps(last, start, end);
}
