// BCF records as VCF lines.
import { BcfValues, CHARACTER } from './bcf-values';
import { Bytes, refuse } from '../base/bytes';
import { NUMBER_ROOM, writeDecimal } from '../base/number-text';
import { COLON, COMMA, DOT, EQUALS, NEWLINE, SEMICOLON, TAB, writeInteger } from '../base/text';
import { endEntries, GT } from './vcf-line';

/** The fields of fixed size. ID, the alleles, FILTER and INFO follow, and then FORMAT's values key by key. */
@unmanaged
class BcfRecord {
  sharedLength: u32;
  samplesLength: u32;
  contig: i32;
  position: i32;
  referenceLength: i32;
  quality: u32;
  infoCount: u16;
  alleleCount: u16;
  /** 24 bits of samples, then 8 of FORMAT's keys. */
  counts: u32;

  /** @inline */
  get size(): u64 {
    return LENGTH_FIELDS + u64(this.sharedLength) + this.samplesLength;
  }
}

const LENGTH_FIELDS = 8;
const FIXED_SIZE = offsetof<BcfRecord>();
const MISSING_QUALITY: u32 = 0x7f800001;
const RECORDS_TO_CHAIN = 3;
const BATCH_SIZE: usize = 256 << 10;

/** One reader for the site, and one for each key of FORMAT. */
const READERS = memory.data(256 * offsetof<BcfValues>(), 4);

/** @inline */
function reader(index: u32): BcfValues {
  return changetype<BcfValues>(READERS + index * offsetof<BcfValues>());
}

function isLikely(at: usize, contigs: u32, samples: u32): bool {
  const record = changetype<BcfRecord>(at);
  const hasKeys = record.counts >> 24 != 0;
  return (
    u32(record.contig) < contigs &&
    (load<u8>(at + FIXED_SIZE) & 15) == CHARACTER &&
    (record.counts & 0xffffff) == samples &&
    hasKeys == (record.samplesLength != 0) &&
    record.position >= -1 &&
    record.referenceLength >= 0 &&
    record.alleleCount > 0 &&
    record.sharedLength >= FIXED_SIZE - LENGTH_FIELDS + 2 + u32(record.alleleCount) + 3 * u32(record.infoCount) &&
    record.size < 1 << 30
  );
}

/** The first address before `stop` where likely records follow each other, as far as they are in sight. */
export function findBcfCandidate(at: usize, stop: usize, end: usize, contigs: u32, samples: u32): usize {
  for (; at < stop; at++) {
    let next = at;
    for (let chained = 1; isLikely(next, contigs, samples); chained++) {
      const size = changetype<BcfRecord>(next).size;
      if (chained == RECORDS_TO_CHAIN || size + FIXED_SIZE >= u64(end - next)) return at;
      next += usize(size);
    }
  }
  return stop;
}

/** A dictionary is its number of names, the offset of each and of the last one's end, and then the names. */
function writeName(out: Bytes, dictionary: usize, index: u32, record: usize, fault: string): void {
  const entry = dictionary + 4 + 4 * index;
  if (index >= load<u32>(dictionary) || load<u32>(entry) == load<u32>(entry, 4)) refuse(record, fault, i32(index));
  out.append(dictionary + load<u32>(entry), load<u32>(entry, 4) - load<u32>(entry));
}

function writeNext(out: Bytes, values: BcfValues, after: u8): void {
  values.begin(1);
  values.writeItems(out);
  out.push<u8>(after);
}

function writeSite(out: Bytes, record: BcfRecord, values: BcfValues, contigs: usize, keys: usize): void {
  writeName(out, contigs, record.contig, values.record, 'has CHROM number {}, which the header lacks');
  out.push<u8>(TAB);
  if (record.position < -1) refuse(values.record, 'has a negative POS');
  out.end = writeInteger(out.reserve(NUMBER_ROOM), i64(record.position) + 1);
  out.push<u8>(TAB);
  writeNext(out, values, TAB);
  if (record.alleleCount == 0) out.push<u16>(DOT | (u16(TAB) << 8));
  else writeNext(out, values, TAB);

  let before = out.length;
  for (let allele: u16 = 1; allele < record.alleleCount; allele++) writeNext(out, values, COMMA);
  endEntries(out, before);
  out.push<u8>(TAB);
  if (record.quality == MISSING_QUALITY) out.push<u8>(DOT);
  else out.end = writeDecimal(out.reserve(NUMBER_ROOM), reinterpret<f32>(record.quality), true);
  out.push<u8>(TAB);

  before = out.length;
  values.begin(1);
  for (let left = values.count; left > 0; left--) {
    writeName(out, keys, values.takeItem(), values.record, 'has FILTER number {}, which the header lacks');
    out.push<u8>(SEMICOLON);
  }
  endEntries(out, before);
  out.push<u8>(TAB);

  before = out.length;
  for (let left = record.infoCount; left > 0; left--) {
    writeName(out, keys, values.takeNumber(), values.record, 'has INFO key number {}, which the header lacks');
    values.begin(1);
    if (values.count) {
      out.push<u8>(EQUALS);
      values.writeItems(out);
    }
    out.push<u8>(SEMICOLON);
  }
  endEntries(out, before);
}

function writeSamples(out: Bytes, keyCount: u32, values: BcfValues, keys: usize, samples: u32, isRecent: bool): void {
  let genotypes: u32 = 0;
  out.push<u8>(TAB);
  const before = out.length;
  for (let key: u32 = 1; key <= keyCount; key++) {
    const nameStart = out.length;
    writeName(out, keys, values.takeNumber(), values.record, 'has FORMAT key number {}, which the header lacks');
    if (out.length == nameStart + 2 && load<u16>(out.end - 2) == GT) genotypes = key;
    out.push<u8>(COLON);
    values.begin(samples);
    memory.copy(changetype<usize>(reader(key)), changetype<usize>(values), offsetof<BcfValues>());
    values.at += values.count * values.size * samples;
  }
  endEntries(out, before);
  for (; samples > 0; samples--) {
    out.push<u8>(TAB);
    if (keyCount == 0) out.push<u8>(DOT);
    for (let key: u32 = 1; key <= keyCount; key++) {
      if (key > 1) out.push<u8>(COLON);
      if (key == genotypes) reader(key).writeGenotype(out, isRecent);
      else reader(key).writeItems(out);
    }
  }
}

/**
 * Appends a line for each whole record that starts before `limit`, and its address to `origins`.
 * Returns where it stopped. `isRecent` is set from VCF 4.4 on.
 */
export function bcfToLines(
  at: usize,
  limit: usize,
  end: usize,
  largest: u32,
  contigs: usize,
  keys: usize,
  samples: u32,
  withSamples: bool,
  isRecent: bool,
  target: usize,
  origins: usize,
): usize {
  const out = changetype<Bytes>(target);
  const values = reader(0);
  while (at < limit && end - at >= FIXED_SIZE && out.length < BATCH_SIZE) {
    const record = changetype<BcfRecord>(at);
    const keyCount = record.counts >> 24;
    if (record.sharedLength < FIXED_SIZE - LENGTH_FIELDS) refuse(at, 'is too short for its fixed fields');
    if (keyCount && (record.counts & 0xffffff) != samples)
      refuse(at, 'has {} samples, but the header names {}', record.counts & 0xffffff, samples);
    if (record.size > min<u32>(largest, end - at)) break;

    values.record = at;
    values.at = at + FIXED_SIZE;
    values.end = at + LENGTH_FIELDS + record.sharedLength;
    writeSite(out, record, values, contigs, keys);
    values.at = values.end;
    values.end += record.samplesLength;
    if (samples && withSamples) writeSamples(out, keyCount, values, keys, samples, isRecent);
    out.push<u8>(NEWLINE);
    changetype<Bytes>(origins).push<usize>(at);
    at = values.end;
  }
  return at;
}
