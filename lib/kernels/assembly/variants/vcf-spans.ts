import { Bytes } from '../base/bytes';
import { pushNamedSpan } from '../base/span';
import { Field, VcfLine } from './vcf-line';

/** As in tabix, a telomere at POS 0 counts as the first base. */
export function listVcfSpans(at: usize, end: usize, byBlocks: bool, spans: usize): void {
  while (at < end) {
    const line = VcfLine.at(at, end);
    const last = max<i64>(1, line.lastPosition(byBlocks));
    pushNamedSpan(spans, at, at, line.end(Field.Chrom), max<i64>(0, line.position - 1), last);
    at = line.newline + 1;
  }
}

/** Appends one line's `end_pos` as a double. */
export function pushVcfEnd(at: usize, end: usize, byBlocks: bool, out: usize): void {
  changetype<Bytes>(out).push<f64>(f64(VcfLine.at(at, end).lastPosition(byBlocks)));
}
