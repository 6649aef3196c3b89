// VCF lines into the CSV rows of `freq`.
import { countByte } from '../parquet/runs';
import { Bytes, copy, find, refuse, refuseAsTooLarge } from '../base/bytes';
import { NUMBER_ROOM, writeDecimal } from '../base/number-text';
import { isNumber, parseFloat64 } from '../base/numbers';
import {
  APOSTROPHE,
  AT_SIGN,
  BAR,
  CARRIAGE_RETURN,
  COLON,
  COMMA,
  DOT,
  EQUALS,
  MINUS,
  NEWLINE,
  PLUS,
  QUOTE,
  SEMICOLON,
  SLASH,
  TAB,
  writeInteger,
  ZERO,
} from '../base/text';
import { Field, GT, isMissing, VcfLine } from './vcf-line';

// Text as little-endian numbers.
const AC_KEY: u32 = 0x3d4341; // AC=
const AF_KEY: u32 = 0x3d4641; // AF=
const AN_KEY: u32 = 0x3d4e41; // AN=

/** The rows of one line are held at once, and each repeats its REF. */
const LARGEST_ROWS: f64 = 128 * 1024 * 1024;

/** How often a list had the wrong length, and how often a value was no number: for AF, then AC, then AN. */
const FAULTS = memory.data(4 * 6, 4);

function countFault(index: i32): void {
  store<u32>(FAULTS + 4 * index, load<u32>(FAULTS + 4 * index) + 1);
}

/** One of those counts, for the last batch. */
export function frequencyFaults(index: i32): u32 {
  return load<u32>(FAULTS + 4 * index);
}

/** The values of one INFO key that are still to be taken. */
@unmanaged
class Values {
  at: usize;
  end: usize;
  /** Where this key's two counts lie among the faults. */
  faults: i32;

  /** A list of another length than `expected` does not show which value is whose, so it gives none. */
  seek(line: VcfLine, key: u32, expected: i32, faults: i32): void {
    const infoEnd = line.end(Field.Info);
    let entry = line.start(Field.Info);
    while (entry < infoEnd && (load<u32>(entry) & 0xffffff) != key) entry = find(entry, infoEnd, SEMICOLON) + 1;
    this.at = entry + 3;
    this.end = entry < infoEnd ? find(entry, infoEnd, SEMICOLON) : 0;
    this.faults = faults;
    if (this.at >= this.end || isMissing(this.at, this.end)) return;
    if (countByte(this.at, this.end, COMMA) + 1 == expected) return;
    countFault(faults);
    this.end = 0;
  }

  /** NaN if there is none, or it is no finite number. */
  next(): f64 {
    if (this.at >= this.end) return NaN;
    const from = this.at;
    this.at = find(from, this.end, COMMA) + 1;
    const value = parseFloat64(from, this.at - 1);
    if (isNumber && isFinite(value)) return value;
    if (!isMissing(from, this.at - 1)) countFault(this.faults + 1);
    return NaN;
  }
}

const frequencies = changetype<Values>(memory.data(offsetof<Values>()));
const alleleCounts = changetype<Values>(memory.data(offsetof<Values>()));
const totals = changetype<Values>(memory.data(offsetof<Values>()));

/** @inline */
function tallyAllele(counts: usize, allele: u32): void {
  store<u32>(counts + 4 * allele, load<u32>(counts + 4 * allele) + 1);
}

/** Counts the alleles of the sample's field at `at`, at any ploidy. */
function countCall(line: VcfLine, at: usize, place: i32, alleles: u32, counts: usize): void {
  const end = find(at, line.newline, TAB);
  for (; place > 0; place--) at = find(at, end, COLON) + 1;
  while (at < end && load<u8>(at) != COLON) {
    const first = at;
    let allele: f64 = 0;
    for (; u32(load<u8>(at)) - ZERO < 10; at++) allele = allele * 10 + f64(load<u8>(at) - ZERO);
    if (allele >= alleles) {
      refuse(line.start(Field.Chrom), 'has a GT that calls allele {}, but its ALT has {}', allele, alleles - 1);
    }
    if (at > first) tallyAllele(counts, u32(allele));
    else if (load<u8>(at) == SLASH || load<u8>(at) == BAR || load<u8>(at) == DOT) at++;
    else refuse(line.start(Field.Chrom), 'has a GT that is no genotype');
  }
}

/** Counts the calls of each allele into `counts`, and returns their sum. NaN if the line has no GT. */
function countCalls(line: VcfLine, alleles: u32, target: Bytes): f64 {
  const place = line.placeOf(GT, 2);
  if (place < 0) return NaN;
  const counts = target.reserve(4 * alleles);
  memory.fill(counts, 0, 4 * alleles);
  const quickBelow = place == 0 ? min<u32>(alleles, 10) : 0;
  const newline = line.newline;
  const tabs = i8x16.splat(TAB);

  for (let block = line.end(Field.Format); block < newline; block += 64) {
    let hits: u64 = 0;
    for (let i: usize = 0; i < 64; i += 16) hits |= u64(i8x16.bitmask(i8x16.eq(v128.load(block + i), tabs))) << i;
    if (newline - block < 64) hits &= (u64(1) << (newline - block)) - 1;
    for (; hits; hits &= hits - 1) {
      const at = block + usize(ctz(hits)) + 1;
      const first = u32(load<u8>(at)) - ZERO;
      const between = load<u8>(at, 1);
      const second = u32(load<u8>(at, 2)) - ZERO;
      const after = load<u8>(at, 3);
      // Nearly every call is two single digits.
      if (max(first, second) < quickBelow && (between == SLASH || between == BAR) && (after == COLON || after == TAB)) {
        tallyAllele(counts, first);
        tallyAllele(counts, second);
      } else countCall(line, at, place, alleles, counts);
    }
  }
  let total: f64 = 0;
  for (let allele: u32 = 0; allele < alleles; allele++) total += load<u32>(counts + 4 * allele);
  return total;
}

/** Writes a cell and a comma. An apostrophe keeps a spreadsheet from taking the text for a formula. */
function writeText(out: usize, at: usize, end: usize): usize {
  const first = at < end ? load<u8>(at) : 0;
  const isFormula = first == EQUALS || first == PLUS || first == MINUS || first == AT_SIGN || first == CARRIAGE_RETURN;
  const special = min(min(find(at, end, COMMA), find(at, end, QUOTE)), find(at, end, CARRIAGE_RETURN));
  if (isFormula || special < end) {
    store<u8>(out++, QUOTE);
    if (isFormula) store<u8>(out++, APOSTROPHE);
    for (; at < end; at++) {
      if (load<u8>(at) == QUOTE) store<u8>(out++, QUOTE);
      store<u8>(out++, load<u8>(at));
    }
    store<u8>(out++, QUOTE);
  } else out = copy(out, at, end - at);
  store<u8>(out, COMMA);
  return out + 1;
}

/** Writes a cell, which is empty for NaN, and what follows it. One value has one spelling, whatever the input's. */
function writeNumber(out: usize, value: f64, after: u8): usize {
  if (abs(value) < 1e18 && value == floor(value)) out = writeInteger(out, i64(value));
  else if (!isNaN(value)) out = writeDecimal(out, value, false);
  store<u8>(out, after);
  return out + 1;
}

/** To six significant digits, as bcftools gives it. NaN unless `total` is positive. */
function share(count: f64, total: f64): f64 {
  const exact = count / total;
  if (!(total > 0) || !isFinite(exact)) return NaN;
  let scale: f64 = 1e5;
  while (abs(exact) * scale < 1e5 && scale < 1e22) scale *= 10;
  return nearest(exact * scale) / scale;
}

/** Returns whether it had to turn to the genotypes. */
function writeRows(line: VcfLine, usesInfo: bool, afHasRef: bool, acHasRef: bool, counts: Bytes, rows: Bytes): bool {
  const altEnd = line.end(Field.Alt);
  const alleles: u32 = countByte(line.start(Field.Alt), altEnd, COMMA) + 2;
  const start = line.start(Field.Chrom);
  const size = f64(alleles - 1) * f64(line.end(Field.Ref) - start) + f64(altEnd - line.start(Field.Alt));
  if (size > LARGEST_ROWS)
    refuseAsTooLarge(start, 'would give {} bytes of rows, and the limit is {}', size, LARGEST_ROWS);
  frequencies.end = alleleCounts.end = totals.end = 0;
  if (usesInfo) {
    frequencies.seek(line, AF_KEY, alleles - u32(!afHasRef), 0);
    alleleCounts.seek(line, AC_KEY, alleles - u32(!acHasRef), 2);
    totals.seek(line, AN_KEY, 1, 4);
  }
  if (afHasRef) frequencies.next();
  if (acHasRef) alleleCounts.next();
  const statedTotal = totals.next();
  let calls: f64 = -1;

  for (let alt = line.start(Field.Alt), allele: u32 = 1; allele < alleles; allele++) {
    let count = alleleCounts.next();
    let total = statedTotal;
    let frequency = frequencies.next();
    if (isNaN(frequency)) frequency = share(count, total);
    if (isNaN(frequency) && calls < 0) calls = countCalls(line, alleles, counts);
    if (isNaN(frequency) && !isNaN(calls)) {
      count = load<u32>(counts.end + 4 * allele);
      total = calls;
      frequency = share(count, total);
    }

    const end = find(alt, altEnd, COMMA);
    let out = rows.reserve(2 * (line.end(Field.Ref) - line.start(Field.Chrom) + end - alt) + 5 * NUMBER_ROOM);
    out = writeInteger(writeText(out, line.start(Field.Chrom), line.end(Field.Chrom)), line.position);
    store<u8>(out, COMMA);
    out = writeText(writeText(out + 1, line.start(Field.Ref), line.end(Field.Ref)), alt, end);
    rows.end = writeNumber(writeNumber(writeNumber(out, frequency, COMMA), count, COMMA), total, NEWLINE);
    alt = end + 1;
  }
  return calls != -1;
}

/**
 * Appends a row for each ALT allele of the lines whose POS is from `first` to `last`. Returns whether INFO left
 * any to the genotypes. `afHasRef` and `acHasRef` say that the key's values begin with that of REF.
 * `counts` is scratch space.
 */
export function vcfToFrequencies(
  at: usize,
  end: usize,
  first: f64,
  last: f64,
  usesInfo: bool,
  afHasRef: bool,
  acHasRef: bool,
  counts: usize,
  rows: usize,
): bool {
  memory.fill(FAULTS, 0, 4 * 6);
  let usesCalls = false;
  while (at < end) {
    const line = VcfLine.at(at, end);
    const position = f64(line.position);
    if (line.hasAlt && position >= first && position <= last) {
      if (writeRows(line, usesInfo, afHasRef, acHasRef, changetype<Bytes>(counts), changetype<Bytes>(rows)))
        usesCalls = true;
    }
    at = line.newline + 1;
  }
  return usesCalls;
}
