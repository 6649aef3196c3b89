// What `bcftools stats -s -` counts beside its summary.
import { Bytes, find } from '../base/bytes';
import { COLON, COMMA, NEWLINE, TAB, ZERO } from '../base/text';
import { ALLELES, readCall } from '../variants/vcf-calls';
import { Field, GT, VcfLine } from '../variants/vcf-line';
import { baseAt, classOf, INDEL, NO_CHANGE, SNP, tallyLine } from '../variants/vcf-statistics';
import { addToSum, note } from './notes';

/** Each sample has an array of these doubles. */
export enum SampleSum {
  homRef,
  depth,
  depths,
  homAlt,
  het,
  transitions,
  transversions,
  indels,
  singletons,
  haploidRef,
  haploidAlt,
  missing,
  hetInsertions,
  hetDeletions,
  homInsertions,
  homDeletions,
  size,
}

export enum VariantHistogram {
  /** Four times the reference's base and then the other, with A, C, G and T as 0 to 3. */
  substitutions,
  insertions,
  deletions,
}

const DP: u16 = 0x5044;
const AD: u16 = 0x4441;
/** Any longer indel counts as this long. */
const LONGEST_INDEL = 60;

/** What an allele of the current line is. */
@unmanaged
class Allele {
  kind: i32;
  /** Of its first letter, as `baseAt` gives it. */
  base: i32;
  growth: i32;
}

const alleles = changetype<Bytes>(memory.data(offsetof<Bytes>()));

/** @inline */
function alleleAt(number: i32): Allele {
  return changetype<Allele>(alleles.start + number * offsetof<Allele>());
}

function addAllele(kind: i32, base: i32, growth: i32): void {
  alleles.push<i32>(kind);
  alleles.push<i32>(base);
  alleles.push<i32>(growth);
}

function listAlleles(line: VcfLine, notes: usize): void {
  const ref = line.start(Field.Ref);
  const refEnd = line.end(Field.Ref);
  const end = line.end(Field.Alt);
  const from = baseAt(ref);
  alleles.end = alleles.start;
  addAllele(NO_CHANGE, from, 0);
  for (let alt = line.start(Field.Alt); line.hasAlt && alt <= end;) {
    const altEnd = find(alt, end, COMMA);
    const kind = classOf(ref, refEnd, alt, altEnd);
    const to = baseAt(alt);
    const growth = i32(altEnd - alt) - i32(refEnd - ref);
    addAllele(kind, to, growth);
    if (kind == SNP && min(from, to) >= 0 && from != to) note(notes, VariantHistogram.substitutions, 4 * from + to);
    const lengths = growth < 0 ? VariantHistogram.deletions : VariantHistogram.insertions;
    if (kind == INDEL) note(notes, lengths, min(abs(growth), LONGEST_INDEL));
    alt = altEnd + 1;
  }
}

function tallyIndel(sums: usize, one: Allele, other: Allele, isHet: bool): void {
  addToSum(sums, SampleSum.indels);
  if (!isHet) return addToSum(sums, one.growth < 0 ? SampleSum.homDeletions : SampleSum.homInsertions);
  const growths = one.kind == INDEL ? one.growth : 0;
  const others = other.kind == INDEL ? other.growth : 0;
  if (min(growths, others) < 0) addToSum(sums, SampleSum.hetDeletions);
  if (max(growths, others) > 0) addToSum(sums, SampleSum.hetInsertions);
}

/** Counts the call in `ALLELES`. Returns whether it has several alleles, and one that is not the reference. */
function tallyCall(sums: usize): bool {
  // bcftools looks at two of the ALT alleles: the lowest, and the highest of the others.
  let lowest = 0;
  let other = 0;
  let hasRef = false;
  for (let at = ALLELES.start; at < ALLELES.end; at += 4) {
    const allele = load<i32>(at);
    if (allele < 0) ALLELES.end = ALLELES.start;
    else if (allele == 0) hasRef = true;
    else if (lowest == 0) lowest = allele;
    else if (allele != lowest) {
      other = allele < lowest ? lowest : allele;
      lowest = min(lowest, allele);
    }
  }
  if (ALLELES.length == 0) addToSum(sums, SampleSum.missing);
  else if (ALLELES.length == 4) addToSum(sums, hasRef ? SampleSum.haploidRef : SampleSum.haploidAlt);
  else if (lowest == 0) addToSum(sums, SampleSum.homRef);
  else {
    const one = alleleAt(lowest);
    const kinds = one.kind | alleleAt(other).kind;
    const isHet = hasRef || other > 0;
    if (kinds & SNP || kinds == NO_CHANGE) addToSum(sums, isHet ? SampleSum.het : SampleSum.homAlt);
    if (one.kind == SNP && one.base >= 0)
      addToSum(sums, abs(alleleAt(0).base - one.base) == 2 ? SampleSum.transitions : SampleSum.transversions);
    if (kinds & INDEL) tallyIndel(sums, one, alleleAt(other), isHet);
    return true;
  }
  return false;
}

/** Adds a sample's depth, which is value number `place` of its field, or the sum of that list. */
function tallyDepth(sums: usize, at: usize, end: usize, place: i32): void {
  for (; place > 0; place--) at = find(at, end, COLON) + 1;
  let depth: u64 = 0;
  let isGiven = false;
  for (let value: u64 = 0; at <= end; at++) {
    const byte = load<u8>(at);
    if (u32(byte) - ZERO < 10) {
      value = 10 * value + byte - ZERO;
      isGiven = true;
    } else {
      depth += value;
      value = 0;
      if (byte == COLON) break;
    }
  }
  if (!isGiven) return;
  addToSum(sums, SampleSum.depth, f64(depth));
  addToSum(sums, SampleSum.depths);
}

function tallySamples(line: VcfLine, sums: usize, sumsEnd: usize): void {
  const place = line.placeOf(GT, 2);
  const depthPlace = line.placeOf(DP, 2) >= 0 ? line.placeOf(DP, 2) : line.placeOf(AD, 2);
  const count = u32(alleles.length / offsetof<Allele>());
  let carriers = 0;
  let carrier: usize = 0;
  for (let at = line.start(Field.FirstSample); sums < sumsEnd && at <= line.newline; sums += 8 * SampleSum.size) {
    // Most calls of a cohort are 0/0 or 0|0.
    const start = load<u32>(at);
    const after = u8(start >> 24);
    const isHomRef = (start & 0xffffff) == 0x302f30 || (start & 0xffffff) == 0x307c30;
    if (place == 0 && isHomRef && (after == TAB || after == COLON || after == NEWLINE))
      addToSum(sums, SampleSum.homRef);
    else if (place >= 0) {
      readCall(line, at, place, count);
      if (tallyCall(sums)) {
        carriers++;
        carrier = sums;
      }
    }
    const end = isHomRef && after == TAB ? at + 3 : find(at, line.newline, TAB);
    if (depthPlace >= 0) tallyDepth(sums, at, end, depthPlace);
    at = end + 1;
  }
  if (carriers == 1) addToSum(carrier, SampleSum.singletons);
}

/** `figures` is as for `tallyVariants`, and `samples` has the sums of all samples. */
export function tallyVariantQuality(at: usize, end: usize, figures: usize, samples: usize, notes: usize): void {
  const sums = changetype<Bytes>(samples);
  while (at < end) {
    const line = VcfLine.at(at, end);
    tallyLine(line, figures);
    listAlleles(line, notes);
    tallySamples(line, sums.start, sums.end);
    at = line.newline + 1;
  }
}
