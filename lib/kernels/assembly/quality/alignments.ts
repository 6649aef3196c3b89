// What `samtools stats` and `idxstats` count.
import {
  DUPLICATE,
  MATE_REVERSED,
  MATE_UNMAPPED,
  PAIRED,
  PROPER_PAIR,
  QC_FAILED,
  READ1,
  READ2,
  REVERSED,
  SECONDARY,
  SUPPLEMENTARY,
} from '../alignments/bam-fields';
import { BamRecord, cigarLength, findTag, isIntegerType, loadInteger, UNMAPPED } from '../alignments/bam-record';
import { addToSum, note } from './notes';

// Sets of CIGAR operations.
const HARD_CLIPS = 0b000100000;
const ALIGNED_OR_INSERTED = 0b110000011;
const NM: u16 = 0x4d4e;
/** Any longer insert counts as this long. */
const LONGEST_INSERT: i64 = 8000;

export enum AlignmentSum {
  secondary,
  supplementary,
  duplicates,
  duplicateBases,
  reads,
  bases,
  firstReads,
  firstBases,
  lastReads,
  lastBases,
  qualities,
  failed,
  paired,
  unmapped,
  mappedBases,
  mapq0,
  bothMapped,
  properlyPaired,
  mateElsewhere,
  mismatches,
  alignedBases,
}

export enum AlignmentHistogram {
  /** By the number of the contig, plus one. */
  mappedOn,
  unmappedOn,
  // Lengths with the hard clips. Those of supplementary records count only towards the longest.
  lengths,
  firstLengths,
  lastLengths,
  supplementaryLengths,
  supplementaryFirstLengths,
  supplementaryLastLengths,
  // Insert sizes, once for each read of a pair.
  inward,
  outward,
  otherwise,
}

function sumOfBytes(at: usize, end: usize): f64 {
  let sum: u64 = 0;
  while (at + 16 <= end) {
    let lanes = i32x4.splat(0);
    for (const stop = min(end, at + (1 << 20)); at + 16 <= stop; at += 16)
      lanes = i32x4.add(lanes, i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(v128.load(at))));
    lanes = i32x4.add(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
    sum += i32x4.extract_lane(lanes, 0) + i32x4.extract_lane(lanes, 1);
  }
  for (; at < end; at++) sum += load<u8>(at);
  return f64(sum);
}

function noteInsert(record: BamRecord, notes: usize): void {
  const size = min(abs(record.templateLength), LONGEST_INSERT);
  if (size == 0 && record.refId != record.nextRefId) return;
  const isReversed = (record.flag & REVERSED) != 0;
  // Where both start at one position, the first read counts as the left one.
  const isLeft =
    record.position == record.matePosition ? (record.flag & READ1) != 0 : record.position < record.matePosition;
  const facesAway = isLeft == isReversed;
  const opposed = facesAway ? AlignmentHistogram.outward : AlignmentHistogram.inward;
  note(notes, isReversed == ((record.flag & MATE_REVERSED) != 0) ? AlignmentHistogram.otherwise : opposed, f64(size));
}

/** `part` is 1 for a first or a single read, 2 for a last one, and else 0. */
function tallyPrimary(record: BamRecord, part: i32, sums: usize, notes: usize): void {
  const flag = record.flag;
  const length = f64(record.lSeq);
  addToSum(sums, AlignmentSum.reads);
  addToSum(sums, AlignmentSum.bases, length);
  if (flag & QC_FAILED) addToSum(sums, AlignmentSum.failed);
  if (flag & PAIRED) addToSum(sums, AlignmentSum.paired);
  if (part) {
    addToSum(sums, part == 1 ? AlignmentSum.firstReads : AlignmentSum.lastReads);
    addToSum(sums, part == 1 ? AlignmentSum.firstBases : AlignmentSum.lastBases, length);
    addToSum(sums, AlignmentSum.qualities, sumOfBytes(record.qual, record.qual + record.lSeq));
  }
  if (flag & UNMAPPED) return addToSum(sums, AlignmentSum.unmapped);
  addToSum(sums, AlignmentSum.mappedBases, length);
  if (record.mapq == 0) addToSum(sums, AlignmentSum.mapq0);
  if ((flag & (PAIRED | MATE_UNMAPPED)) != PAIRED) return;
  addToSum(sums, AlignmentSum.bothMapped);
  if (flag & PROPER_PAIR) addToSum(sums, AlignmentSum.properlyPaired);
  if (record.refId != record.nextRefId) addToSum(sums, AlignmentSum.mateElsewhere);
  noteInsert(record, notes);
}

function tallyAlignment(record: BamRecord, sums: usize, notes: usize): void {
  const flag = record.flag;
  const isUnmapped = flag & UNMAPPED || record.refId < 0;
  note(notes, isUnmapped ? AlignmentHistogram.unmappedOn : AlignmentHistogram.mappedOn, record.refId + 1);
  if (flag & SECONDARY) return addToSum(sums, AlignmentSum.secondary);
  if (flag & SUPPLEMENTARY) addToSum(sums, AlignmentSum.supplementary);
  if (record.lSeq == 0) return;
  if (flag & DUPLICATE) {
    addToSum(sums, AlignmentSum.duplicates);
    addToSum(sums, AlignmentSum.duplicateBases, record.lSeq);
  }
  const tag = record.longCigarTag;
  const cigar = tag ? tag + 8 : record.cigar;
  const cigarEnd = tag ? cigar + 4 * load<u32>(tag, 4) : record.seq;
  const ends = flag & (READ1 | READ2);
  const part = !(flag & PAIRED) || ends == READ1 ? 1 : ends == READ2 ? 2 : 0;
  const lengths = flag & SUPPLEMENTARY ? AlignmentHistogram.supplementaryLengths : AlignmentHistogram.lengths;
  note(notes, lengths + part, f64(record.lSeq + cigarLength(cigar, cigarEnd, HARD_CLIPS)));
  if (!(flag & SUPPLEMENTARY)) tallyPrimary(record, part, sums, notes);
  if (flag & UNMAPPED) return;
  addToSum(sums, AlignmentSum.alignedBases, f64(cigarLength(cigar, cigarEnd, ALIGNED_OR_INSERTED)));
  const edits = findTag(record, NM);
  if (edits && isIntegerType(load<u8>(edits, 2)))
    addToSum(sums, AlignmentSum.mismatches, f64(loadInteger(edits + 3, load<u8>(edits, 2))));
}

export function tallyAlignments(at: usize, end: usize, sums: usize, notes: usize): void {
  for (; at < end; at = changetype<BamRecord>(at).end) tallyAlignment(changetype<BamRecord>(at), sums, notes);
}
