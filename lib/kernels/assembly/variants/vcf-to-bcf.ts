// VCF lines as BCF records:
//
//   two lengths | CHROM | POS | rlen | QUAL | counts of INFO and alleles | of samples and FORMAT | ID | alleles | FILTER
//   | each key of INFO and its value | each key of FORMAT and the values of all samples
import { Bytes, find, refuse } from '../base/bytes';
import { findName } from '../base/name-table';
import { COLON, COMMA, DOT, EQUALS, SEMICOLON, TAB } from '../base/text';
import { MISSING_FLOAT } from './bcf-values';
import {
  addGenotype,
  addInteger,
  addNumbers,
  addText,
  beginVector,
  endNumbers,
  endSample,
  endTexts,
  floatBits,
  putDescriptor,
  putNumber,
  putString,
  unfit,
} from './bcf-vectors';
import { ValueType } from './table';
import { Field, GT, isMissing, VcfLine } from './vcf-line';

const FIXED_SIZE: usize = 32;
const MOST_ENTRIES = 0xffff;
const MOST_FORMAT_KEYS = 0xff;
const TYPE_BITS = 2;

/** What a line names that the header may lack. */
export enum Named {
  Contig,
  Filter,
  Flag,
  Info,
  Format,
}

/** Laid out by lib/formats/bcf/writer.ts. */
@unmanaged
class BcfEncoder {
  /** Name tables. Those of INFO and FORMAT give a key's number, and in the two bits below that its `ValueType`. */
  contigs: usize;
  filters: usize;
  info: usize;
  format: usize;
  samples: i32;
  statesFirstPhase: u32;
  /** Gets three numbers for each name that the tables lack: its `Named`, its start and its end. */
  undeclared: Bytes;
  /** Of a value that BCF cannot hold: its line, where it starts, and where its key does. */
  unfitLine: usize;
  unfitValue: usize;
  unfitKey: usize;
}

/** For each sample: where its next value starts, or where its field ends if it has no more. */
const cursors = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));

function lookUp(encoder: BcfEncoder, table: usize, named: Named, from: usize, end: usize): i32 {
  const number = findName(table, from, end);
  if (number >= 0) return number;
  encoder.undeclared.push<u32>(named);
  encoder.undeclared.push<usize>(from);
  encoder.undeclared.push<usize>(end);
  return ValueType.Text;
}

function giveUp(encoder: BcfEncoder, value: usize, key: usize): i32 {
  encoder.unfitValue = value;
  encoder.unfitKey = key;
  return -1;
}

/** Returns how many there are. */
function putAlleles(line: VcfLine, out: Bytes): i32 {
  putString(out, line.start(Field.Ref), line.end(Field.Ref));
  let count = 1;
  for (let at = line.start(Field.Alt); line.hasAlt && at <= line.end(Field.Alt); count++) {
    const end = find(at, line.end(Field.Alt), COMMA);
    putString(out, at, end);
    at = end + 1;
  }
  return count;
}

function putFilters(encoder: BcfEncoder, line: VcfLine, out: Bytes): void {
  const end = line.end(Field.Filter);
  let count = 0;
  beginVector();
  for (let next = line.start(Field.Filter) - 1; next + 1 < end;) {
    const at = next + 1;
    next = find(at, end, SEMICOLON);
    if (next == at || isMissing(at, next)) continue;
    addInteger(lookUp(encoder, encoder.filters, Named.Filter, at, next));
    count++;
  }
  endSample(count);
  if (count) endNumbers(out, false, 0);
  else putDescriptor(out, 0, 0);
}

/** Returns how many entries there are, or -1. */
function putInfo(encoder: BcfEncoder, line: VcfLine, out: Bytes): i32 {
  let count = 0;
  for (let end = line.start(Field.Info) - 1; end + 1 < line.end(Field.Info);) {
    const at = end + 1;
    end = find(at, line.end(Field.Info), SEMICOLON);
    if (end == at || isMissing(at, end)) continue;
    const nameEnd = find(at, end, EQUALS);
    const key = lookUp(encoder, encoder.info, nameEnd == end ? Named.Flag : Named.Info, at, nameEnd);
    const type = key & 3;
    putNumber(out, key >> TYPE_BITS);
    count++;
    if (nameEnd == end) putDescriptor(out, 0, 0);
    else if (type == ValueType.Text || type == ValueType.Flag) putString(out, nameEnd + 1, end);
    else {
      beginVector();
      if (!addNumbers(nameEnd + 1, SEMICOLON, type == ValueType.Float)) return giveUp(encoder, unfit, at);
      endNumbers(out, type == ValueType.Float, line.start(Field.Chrom));
    }
  }
  return count;
}

function refuseExtraValues(record: usize): void {
  refuse(record, 'has a sample with more values than FORMAT has keys');
}

/** Returns how many keys there are, or -1. */
function putGenotypes(encoder: BcfEncoder, line: VcfLine, out: Bytes): i32 {
  const record = line.start(Field.Chrom);
  const formatEnd = line.end(Field.Format);
  if (isMissing(line.start(Field.Format), formatEnd)) {
    for (let at = formatEnd; at < line.newline; at++)
      if (load<u8>(at) != TAB && load<u8>(at) != DOT) refuseExtraValues(record);
    return 0;
  }
  const first = cursors.reserve(4 * encoder.samples);
  const last = first + 4 * encoder.samples;
  for (let cursor = first, at = formatEnd; cursor < last; cursor += 4, at = find(at + 1, line.newline, TAB))
    store<usize>(cursor, at + 1);

  let count = 0;
  for (let nameEnd = line.start(Field.Format) - 1; nameEnd + 1 < formatEnd; count++) {
    const name = nameEnd + 1;
    nameEnd = find(name, formatEnd, COLON);
    const key = lookUp(encoder, encoder.format, Named.Format, name, nameEnd);
    const isGenotype = nameEnd == name + 2 && load<u16>(name) == GT;
    const isFloat = !isGenotype && (key & 3) == ValueType.Float;
    const isText = !isGenotype && (key & 3) == ValueType.Text;
    const statesFirstPhase = encoder.statesFirstPhase != 0;
    beginVector();
    for (let cursor = first; cursor < last; cursor += 4) {
      const at = load<usize>(cursor);
      const end = isGenotype
        ? addGenotype(at, statesFirstPhase)
        : isText
          ? addText(at)
          : addNumbers(at, COLON, isFloat);
      if (!end) return giveUp(encoder, unfit, name);
      store<usize>(cursor, end + usize(load<u8>(end) == COLON));
    }
    putNumber(out, key >> TYPE_BITS);
    if (isText) endTexts(out, record);
    else endNumbers(out, isFloat, record);
  }
  for (let cursor = first; cursor < last; cursor += 4) {
    const at = load<usize>(cursor);
    if (at < line.newline && load<u8>(at) != TAB) refuseExtraValues(record);
  }
  return count;
}

/** False if a value does not fit. */
function putRecord(encoder: BcfEncoder, line: VcfLine, out: Bytes): bool {
  const start = line.start(Field.Chrom);
  const last = line.lastPosition(true);
  if (last > i32.MAX_VALUE) refuse(start, 'reaches position {}, and BCF ends at {}', f64(last), i32.MAX_VALUE);
  const quality = floatBits(line.start(Field.Qual), line.end(Field.Qual));
  if (quality == MISSING_FLOAT + 1) return giveUp(encoder, line.start(Field.Qual), 0) >= 0;
  const contig = lookUp(encoder, encoder.contigs, Named.Contig, start, line.end(Field.Chrom));
  const before = out.length;
  out.end = out.reserve(FIXED_SIZE) + FIXED_SIZE;
  const id = line.start(Field.Id);
  putString(out, id, isMissing(id, line.end(Field.Id)) ? id : line.end(Field.Id));
  const alleles = putAlleles(line, out);
  putFilters(encoder, line, out);
  const entries = putInfo(encoder, line, out);
  const shared = out.length - before;
  const keys = entries >= 0 && encoder.samples ? putGenotypes(encoder, line, out) : 0;
  if (min(entries, keys) < 0) return false;
  if (max(alleles, entries) > MOST_ENTRIES || keys > MOST_FORMAT_KEYS)
    refuse(
      start,
      'has more than BCF holds: {} alleles or entries of INFO, and {} keys of FORMAT',
      MOST_ENTRIES,
      MOST_FORMAT_KEYS,
    );

  const record = out.start + before;
  v128.store(record, i32x4(i32(shared - 8), i32(out.length - before - shared), contig, i32(line.position - 1)));
  v128.store(
    record,
    i32x4(i32(last - line.position + 1), quality, entries | (alleles << 16), encoder.samples | (keys << 24)),
    16,
  );
  return true;
}

/** Appends the lines as records. False if it has stopped at a value that does not fit. */
export function vcfToBcf(at: usize, end: usize, address: usize, target: usize): bool {
  const encoder = changetype<BcfEncoder>(address);
  while (at < end) {
    const line = VcfLine.at(at, end);
    encoder.unfitLine = at;
    if (!putRecord(encoder, line, changetype<Bytes>(target))) return false;
    at = line.newline + 1;
  }
  return true;
}
