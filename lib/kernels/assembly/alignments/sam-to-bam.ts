import {
  beginRecord,
  endRecord,
  hasUnknownBase,
  origin,
  putBases,
  putCigar,
  putName,
  putQualities,
} from './bam-builder';
import { UNMAPPED } from './bam-record';
import { putTags } from './bam-tags';
import { Bytes, find, refuse } from '../base/bytes';
import { findName } from '../base/name-table';
import { Notice, notice } from '../base/notices';
import { isNumber, parseInteger } from '../base/numbers';
import { AT_SIGN, EQUALS, NEWLINE, STAR, TAB } from '../base/text';

/** Far beyond any genome, and exact in JavaScript. */
const LAST_POSITION: i64 = (1 << 53) - 1;

// The field at hand, and the end of its line.
let field: usize = 0;
let fieldEnd: usize = 0;
let lineEnd: usize = 0;

/** @inline */
function nextField(): void {
  if (fieldEnd == lineEnd) refuse(origin, 'has fewer than 11 tab-separated fields');
  field = fieldEnd + 1;
  fieldEnd = find(field, lineEnd, TAB);
}

/** @inline */
function fieldIs(character: u8): bool {
  return fieldEnd - field == 1 && load<u8>(field) == character;
}

/**
 * The next field, which `*` leaves empty.
 * @inline
 */
function nextText(): void {
  nextField();
  if (fieldIs(STAR)) field = fieldEnd;
}

/** @inline */
function nextNumber(least: i64, most: i64, cause: string): i64 {
  nextField();
  const value = parseInteger(field, fieldEnd);
  if (!isNumber || value < least || value > most) refuse(origin, cause);
  return value;
}

/** @inline */
function contigOfField(contigs: usize): i32 {
  return fieldIs(STAR) ? -1 : findName(contigs, field, fieldEnd);
}

/** As in htslib, a read or mate becomes unplaced if the line claims a place that it does not give. */
function parseLine(line: usize, contigs: usize, out: Bytes): void {
  const record = beginRecord(out, lineEnd - line, line);
  if (load<u8>(line) == AT_SIGN) refuse(line, 'is a header line, but comes after the first read');
  fieldEnd = find(line, lineEnd, TAB);
  putName(record, line, fieldEnd);
  record.flag = u16(nextNumber(0, 0xffff, 'has a FLAG that is no number from 0 to 65535'));
  nextField();
  record.refId = contigOfField(contigs);
  if (record.refId < 0 && !fieldIs(STAR)) refuse(line, 'lies on a contig that no @SQ line of the header names');
  const pos = nextNumber(0, LAST_POSITION, 'has a POS that is no position') - 1;
  record.mapq = u8(nextNumber(0, 0xff, 'has a MAPQ that is no number from 0 to 255'));
  nextText();
  putCigar(record, field, fieldEnd);

  let wasChanged =
    (pos < 0 && record.refId >= 0) || ((record.refId < 0 || record.nCigarOp == 0) && !(record.flag & UNMAPPED));
  if (pos < 0) record.refId = -1;
  if (record.refId < 0 || record.nCigarOp == 0) record.flag |= u16(UNMAPPED);

  nextField();
  record.nextRefId = fieldIs(EQUALS) ? record.refId : contigOfField(contigs);
  if (record.nextRefId < 0 && !fieldIs(EQUALS) && !fieldIs(STAR)) notice(Notice.UndeclaredMateContig);
  const nextPos = nextNumber(0, LAST_POSITION, 'has a PNEXT that is no position') - 1;
  if (nextPos < 0 && record.nextRefId >= 0) {
    record.nextRefId = -1;
    wasChanged = true;
  }
  const tlen = nextNumber(-LAST_POSITION, LAST_POSITION, 'has a TLEN that is no whole number');
  nextText();
  putBases(record, field, fieldEnd);
  if (hasUnknownBase(field, fieldEnd)) notice(Notice.UnknownBase);
  nextText();
  putQualities(record, field, fieldEnd);
  endRecord(out, record, putTags(record.tags, fieldEnd + 1, lineEnd), pos, nextPos, tlen);
  if (wasChanged) notice(Notice.Unplaced);
}

/** Appends a record for each line from `at` to `end`. */
export function samToBam(at: usize, end: usize, contigs: usize, out: usize): void {
  for (; at < end; at = lineEnd + 1) {
    lineEnd = find(at, end, NEWLINE);
    parseLine(at, contigs, changetype<Bytes>(out));
  }
}

/** The line, of those from `line` on, that became the record at `wanted`, of those from `record` on. */
export function samLineOf(wanted: usize, record: usize, line: usize): usize {
  for (; record < wanted; record += 4 + load<u32>(record)) line = find(line, usize.MAX_VALUE, NEWLINE) + 1;
  return line;
}
