// Single values of a BAM record, for expressions.
import {
  BamRecord,
  cigarLength,
  CONSUMES_QUERY,
  CONSUMES_REFERENCE,
  DOUBLE,
  FLOAT,
  isIntegerType,
  loadInteger,
  tagEnd,
} from './bam-record';
import { Bytes } from '../base/bytes';
import { TEXT_PER_BYTE, writeBases, writeCigar } from './sam-text';

export enum BamNumber {
  Position,
  MatePosition,
  TemplateLength,
  LastPosition,
  Operations,
  QueryLength,
  ReferenceLength,
  SoftClipped,
  HardClipped,
}

// One bit for each CIGAR operation, in the order MIDNSHP=X.
const SOFT_CLIPS = 1 << 4;
const HARD_CLIPS = 1 << 5;

/** @inline */
function cigarOf(record: BamRecord, longTag: usize): usize {
  return longTag ? longTag + 8 : record.cigar;
}

/** @inline */
function cigarEndOf(record: BamRecord, longTag: usize): usize {
  return longTag ? longTag + 8 + 4 * load<u32>(longTag, 4) : record.seq;
}

/** Positions are 1-based. */
export function bamNumber(at: usize, which: BamNumber): f64 {
  const record = changetype<BamRecord>(at);
  if (which == BamNumber.Position) return f64(record.position + 1);
  if (which == BamNumber.MatePosition) return f64(record.matePosition + 1);
  if (which == BamNumber.TemplateLength) return f64(record.templateLength);
  const longTag = record.longCigarTag;
  const cigar = cigarOf(record, longTag);
  const end = cigarEndOf(record, longTag);
  if (which == BamNumber.LastPosition) return f64(record.lastPosition(cigar, end));
  if (which == BamNumber.Operations) return f64((end - cigar) >> 2);
  if (which == BamNumber.QueryLength) return f64(cigarLength(cigar, end, CONSUMES_QUERY));
  if (which == BamNumber.ReferenceLength) return f64(cigarLength(cigar, end, CONSUMES_REFERENCE));
  return f64(cigarLength(cigar, end, which == BamNumber.SoftClipped ? SOFT_CLIPS : HARD_CLIPS));
}

export function appendBamCigar(at: usize, target: usize): void {
  const record = changetype<BamRecord>(at);
  const longTag = record.longCigarTag;
  const cigar = cigarOf(record, longTag);
  const end = cigarEndOf(record, longTag);
  const text = changetype<Bytes>(target);
  text.end = writeCigar(text.reserve(TEXT_PER_BYTE * (end - cigar)), cigar, end);
}

export function appendBamBases(at: usize, target: usize): void {
  const record = changetype<BamRecord>(at);
  const text = changetype<Bytes>(target);
  text.end = writeBases(text.reserve(record.lSeq), record.seq, record.lSeq);
}

export function bamQualities(at: usize): usize {
  return changetype<BamRecord>(at).qual;
}

/** The first tag whose two letters `name` spells, or 0. */
export function findBamTag(at: usize, name: u32): usize {
  const record = changetype<BamRecord>(at);
  const end = record.end;
  for (let tag = record.tags; tag < end;) {
    const next = tagEnd(record, tag, end);
    if (u32(load<u16>(tag)) == name) return tag;
    tag = next;
  }
  return 0;
}

/** NaN unless the tag holds one number. */
export function bamTagNumber(tag: usize): f64 {
  const type = load<u8>(tag, 2);
  if (isIntegerType(type)) return f64(loadInteger(tag + 3, type));
  return type == FLOAT ? f64(load<f32>(tag, 3)) : type == DOUBLE ? load<f64>(tag, 3) : NaN;
}
