// From alignments to the steps of their depth.
import { PROPER_PAIR, SUPPLEMENTARY } from '../alignments/bam-fields';
import { BamRecord, CONSUMES_QUERY, CONSUMES_REFERENCE, UNMAPPED } from '../alignments/bam-record';
import { Bytes } from '../base/bytes';
import { finish, hashBytes, mix } from '../digest/hash';
import { Covering, Overlaps } from './overlaps';
import { stepOf } from './steps';

/** Unmapped, secondary, failed or a duplicate: what samtools depth and mosdepth leave out. */
const NOT_COUNTED = 0x704;

const scratch = changetype<Bytes>(memory.data(offsetof<Bytes>()));

/** The doubles that say what a split's reads were like. */
export enum CoverFigure {
  /** The places where the first and the last read start. Both are -1 before any has come. */
  First,
  Last,
  IsOutOfOrder,
  /** How many reads reach past their contig's end. */
  Overhangs,
}

/** The blocks of a read's matches, up to its contig's end. It lasts until the next call. */
function coveringOf(record: BamRecord, start: u64, limit: u64, figures: usize): Covering {
  const tag = record.longCigarTag;
  let cigar = tag ? tag + 8 : record.cigar;
  const cigarEnd = tag ? cigar + 4 * load<u32>(tag, 4) : record.seq;
  const read = changetype<Covering>(scratch.reserve(offsetof<Covering>() + 4 * (cigarEnd - cigar)));
  let out = read.blocks;
  let place = start;
  for (; cigar < cigarEnd; cigar += 4) {
    const operation = load<u32>(cigar);
    const kind = 1 << (operation & 15);
    if (!(kind & CONSUMES_REFERENCE)) continue;
    const from = place;
    place += operation >> 4;
    if (!(kind & CONSUMES_QUERY) || from >= limit) continue;
    if (out == read.blocks || load<u64>(out - 8) != from) {
      store<u64>(out, from);
      out += 16;
    }
    store<u64>(out - 8, min(place, limit));
  }
  if (place > limit)
    store<f64>(figures + 8 * CoverFigure.Overhangs, load<f64>(figures + 8 * CoverFigure.Overhangs) + 1);
  read.size = u32(out - changetype<usize>(read));
  return read;
}

/**
 * Adds the steps of some records, until one is out of order. `starts` has a double for the place where each contig
 * starts, and one for the end of all.
 */
export function coverWithReads(
  at: usize,
  end: usize,
  starts: usize,
  state: usize,
  countsOverlapsOnce: bool,
  figures: usize,
): void {
  const overlaps = changetype<Overlaps>(state);
  const steps = overlaps.steps;
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    if (record.flag & UNMAPPED || record.refId < 0 || record.position < 0) continue;
    const origin = u64(load<f64>(starts + 8 * record.refId));
    const limit = u64(load<f64>(starts + 8 * record.refId, 8));
    const start = min(origin + record.position, limit);
    if (f64(start) < load<f64>(figures + 8 * CoverFigure.Last))
      return store<f64>(figures + 8 * CoverFigure.IsOutOfOrder, 1);
    if (load<f64>(figures + 8 * CoverFigure.First) < 0) store<f64>(figures + 8 * CoverFigure.First, f64(start));
    store<f64>(figures + 8 * CoverFigure.Last, f64(start));
    if (record.flag & NOT_COUNTED) continue;

    const read = coveringOf(record, start, limit, figures);
    steps.reserve(read.size);
    for (let block = read.blocks; block < read.end; block += 16) {
      steps.put<u64>(stepOf(load<u64>(block), 1));
      steps.put<u64>(stepOf(load<u64>(block, 8), -1));
    }
    const isOfPair = (record.flag & (PROPER_PAIR | SUPPLEMENTARY)) == PROPER_PAIR && record.nextRefId == record.refId;
    if (!countsOverlapsOnce || !isOfPair || read.blocks == read.end) continue;
    const mateStart = origin + record.matePosition;
    if (mateStart >= load<u64>(read.end - 8)) continue;
    read.start = start;
    read.mateStart = mateStart;
    read.key = finish(mix(hashBytes(0, record.name, record.cigar), start + mateStart)) | 1;
    overlaps.add(read, u64(load<f64>(figures + 8 * CoverFigure.First)));
  }
}
