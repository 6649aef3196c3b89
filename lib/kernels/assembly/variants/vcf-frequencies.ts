// VCF lines into the rows of `freq`.
import { countByte } from '../parquet/runs';
import { Bytes, find, refuseAsTooLarge } from '../base/bytes';
import { isNumber, parseFloat64 } from '../base/numbers';
import { BAR, COLON, COMMA, SEMICOLON, SLASH, TAB, ZERO } from '../base/text';
import { putReal } from '../parquet/rows';
import { beginRow, Counting, endRow, putCount, share } from './frequency-rows';
import { writeGroupRows } from './group-frequencies';
import { ALLELES, readCall } from './vcf-calls';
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

  nextCount(counting: Counting): f64 {
    const value = this.next();
    if (!counting.hasWholeCounts || isNaN(value) || (value == floor(value) && abs(value) < 1e18)) return value;
    countFault(this.faults + 1);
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
      } else {
        for (let i = readCall(line, at, place, alleles) - 1; i >= 0; i--) {
          const allele = load<i32>(ALLELES.start + 4 * i);
          if (allele >= 0) tallyAllele(counts, allele);
        }
      }
    }
  }
  let total: f64 = 0;
  for (let allele: u32 = 0; allele < alleles; allele++) total += load<u32>(counts + 4 * allele);
  return total;
}

/** Returns whether it had to turn to the genotypes. */
function writeRows(line: VcfLine, counting: Counting, rows: Bytes): bool {
  const counts = counting.counts;
  const altEnd = line.end(Field.Alt);
  const alleles: u32 = countByte(line.start(Field.Alt), altEnd, COMMA) + 2;
  const start = line.start(Field.Chrom);
  const size =
    (f64(alleles - 1) * f64(line.end(Field.Ref) - start) + f64(altEnd - line.start(Field.Alt))) *
    max(1, counting.groups);
  if (size > LARGEST_ROWS)
    refuseAsTooLarge(start, 'would give {} bytes of rows, and the limit is {}', size, LARGEST_ROWS);
  if (counting.groups) {
    writeGroupRows(line, alleles, counting, rows);
    return true;
  }
  frequencies.end = alleleCounts.end = totals.end = 0;
  if (counting.usesInfo) {
    frequencies.seek(line, AF_KEY, alleles - u32(!counting.afHasRef), 0);
    alleleCounts.seek(line, AC_KEY, alleles - u32(!counting.acHasRef), 2);
    totals.seek(line, AN_KEY, 1, 4);
  }
  if (counting.afHasRef) frequencies.next();
  if (counting.acHasRef) alleleCounts.next();
  const statedTotal = totals.nextCount(counting);
  let calls: f64 = -1;

  for (let alt = line.start(Field.Alt), allele: u32 = 1; allele < alleles; allele++) {
    let count = alleleCounts.nextCount(counting);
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
    beginRow(line, alt, end, counting, rows);
    putReal(rows, frequency);
    putCount(rows, count, counting);
    putCount(rows, total, counting);
    endRow(rows, counting);
    alt = end + 1;
  }
  return calls != -1;
}

/** Appends the rows of the lines whose POS is from `first` to `last`. Returns whether any depends on the genotypes. */
export function vcfToFrequencies(at: usize, end: usize, first: f64, last: f64, counting: usize, rows: usize): bool {
  memory.fill(FAULTS, 0, 4 * 6);
  let usesCalls = false;
  while (at < end) {
    const line = VcfLine.at(at, end);
    const position = f64(line.position);
    if (line.hasAlt && position >= first && position <= last) {
      if (writeRows(line, changetype<Counting>(counting), changetype<Bytes>(rows))) usesCalls = true;
    }
    at = line.newline + 1;
  }
  return usesCalls;
}
