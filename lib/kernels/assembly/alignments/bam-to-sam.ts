import { NO_QUALITY } from './bam-fields';
import { BamRecord, tagEnd } from './bam-record';
import { Bytes, copy, refuse } from '../base/bytes';
import { TEXT_PER_BYTE, writeBases, writeCigar, writeQualities, writeTag } from './sam-text';
import { EQUALS, NEWLINE, STAR, TAB, writeInteger, writeUnsigned } from '../base/text';

/** Room for the numbers and the tabs of a line. */
const FIXED_TEXT: usize = 128;

/** @inline */
function put(out: usize, byte: u8): usize {
  store<u8>(out, byte);
  return out + 1;
}

/** @inline */
function writeNumberField(out: usize, value: i64): usize {
  return put(writeInteger(out, value), TAB);
}

/** @inline */
function nameLength(names: usize, id: i32): usize {
  return id < 0 ? 1 : load<u32>(names + 4 * id, 4) - load<u32>(names + 4 * id);
}

/** @inline */
function writeContig(out: usize, names: usize, id: i32): usize {
  return id < 0 ? put(out, STAR) : copy(out, names + load<u32>(names + 4 * id), nameLength(names, id));
}

/** Appends the records from `at` to `end` as lines. `names` is laid out by `contigNames`. */
export function bamToSam(at: usize, end: usize, names: usize, text: usize): void {
  const lines = changetype<Bytes>(text);
  while (at < end) {
    const record = changetype<BamRecord>(at);
    at = record.end;
    const longCigar = record.longCigarTag;
    const cigar = longCigar ? longCigar + 8 : record.cigar;
    const cigarEnd = longCigar ? cigar + 4 * load<u32>(longCigar, 4) : record.seq;
    const bases = usize(record.lSeq);
    const contigs = nameLength(names, record.refId) + nameLength(names, record.nextRefId);
    const others = record.seq - record.name + (at - record.tags);
    let out = lines.reserve(FIXED_TEXT + contigs + 2 * bases + TEXT_PER_BYTE * others);

    out = put(copy(out, record.name, record.lReadName - usize(load<u8>(record.cigar - 1) == 0)), TAB);
    out = put(writeUnsigned(out, record.flag), TAB);
    out = put(writeContig(out, names, record.refId), TAB);
    out = writeNumberField(out, record.position + 1);
    out = put(writeUnsigned(out, record.mapq), TAB);
    out = put(cigar < cigarEnd ? writeCigar(out, cigar, cigarEnd) : put(out, STAR), TAB);
    const isMateHere = record.nextRefId >= 0 && record.nextRefId == record.refId;
    out = put(isMateHere ? put(out, EQUALS) : writeContig(out, names, record.nextRefId), TAB);
    out = writeNumberField(out, record.matePosition + 1);
    out = writeNumberField(out, record.templateLength);
    out = put(bases ? writeBases(out, record.seq, bases) : put(out, STAR), TAB);
    out = bases && load<u8>(record.qual) != NO_QUALITY ? writeQualities(out, record.qual, bases) : put(out, STAR);
    for (let next = record.tags; next < at;) {
      const tag = next;
      next = tagEnd(record, tag, at);
      if (tag != longCigar) out = writeTag(put(out, TAB), tag, next, true);
    }
    lines.end = put(out, NEWLINE);
  }
}

/** Refuses a record that only memory can hold. */
export function checkFitsBam(at: usize, end: usize): void {
  for (; at < end; at = changetype<BamRecord>(at).end) {
    const record = changetype<BamRecord>(at);
    if (!record.isWide) continue;
    const largest = max(max(record.position, record.matePosition) + 1, abs(record.templateLength));
    refuse(at, 'has a position or length of {}, which BAM cannot hold. Write SAM or Parquet instead', f64(largest));
  }
}
