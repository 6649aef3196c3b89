import { BamRecord } from './bam-record';
import { pushSpan } from '../base/span';

/** The CIGAR that stands in for a long one has the same span, so the CG tag is not needed. */
export function listBamSpans(at: usize, end: usize, spans: usize): void {
  while (at < end) {
    const record = changetype<BamRecord>(at);
    const span = pushSpan(spans, at, record.refId, record.position, record.lastPosition(record.cigar, record.seq));
    span.flag = record.flag;
    span.mapq = record.mapq;
    at = record.end;
  }
}
