import { BamRecord } from './bam-record';

/** Counts records by class: the 12 bits of the flag, whether the mate's contig differs, and whether MAPQ reaches 5. */
export function countBamClasses(at: usize, end: usize, counts: usize): void {
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    const others = u32(record.refId != record.nextRefId) | (u32(record.mapq >= 5) << 1);
    const count = counts + 8 * ((record.flag & 0xfff) | (others << 12));
    store<f64>(count, load<f64>(count) + 1);
  }
}
