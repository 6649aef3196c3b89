// What a .crai says of a slice that holds several contigs.
import * as layouts from '#layouts';
import type { Arena } from '../../kernels/arena.js';
import { kernels, memory } from '../../kernels/index.js';

/** The start counts from 1. */
export type Reach = [contig: number, start: number, span: number];
export type ListSlice = (reach: Reach, landmark: number, size: number) => void;

/** One for each run of a contig among the BAM records between two addresses. */
export function reachesOf(from: number, to: number, arena: Arena): Reach[] {
  const spans = arena.bytes();
  kernels.listBamSpans(from, to, spans.handle);
  const { size, at: field } = layouts.Span;
  const bytes = memory();
  const reaches: Reach[] = [];
  for (let at = spans.start; at < spans.end; at += size) {
    const contig = bytes.readInt32LE(at + field.contig);
    const [start, end] = [bytes.readDoubleLE(at + field.start) + 1, bytes.readDoubleLE(at + field.end) + 1];
    const last = reaches.at(-1);
    // A read that goes back starts a run too, which the check of the order then finds.
    if (last?.[0] !== contig || (contig >= 0 && start < last[1]))
      reaches.push(contig < 0 ? [contig, 0, 0] : [contig, start, end - start]);
    else if (contig >= 0) last[2] = Math.max(last[2], end - last[1]);
  }
  return reaches;
}
