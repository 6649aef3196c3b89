// One sample's GT, at any ploidy.
import { Bytes, find, refuse } from '../base/bytes';
import { BAR, COLON, DOT, NEWLINE, SLASH, TAB, ZERO } from '../base/text';
import { Field, VcfLine } from './vcf-line';

/** What `readCall` found: a 32-bit number for each allele, which is -1 for a missing one. */
export const ALLELES = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));

/** Reads value number `place` of the sample's field at `at`, and returns its ploidy. The line has `alleles` with REF. */
export function readCall(line: VcfLine, at: usize, place: i32, alleles: u32): i32 {
  if (place > 0) {
    const end = find(at, line.newline, TAB);
    for (; place > 0; place--) at = min(find(at, end, COLON) + 1, end);
  }
  ALLELES.end = ALLELES.start;
  for (let byte = load<u8>(at); byte != COLON && byte != TAB && byte != NEWLINE; byte = load<u8>(at)) {
    const first = at;
    let allele: f64 = 0;
    for (; u32(load<u8>(at)) - ZERO < 10; at++) allele = allele * 10 + f64(load<u8>(at) - ZERO);
    if (allele >= alleles)
      refuse(line.start(Field.Chrom), 'has a GT that calls allele {}, but its ALT has {}', allele, alleles - 1);
    if (at > first) ALLELES.push<i32>(i32(allele));
    else if (byte == DOT || byte == SLASH || byte == BAR) at++;
    else refuse(line.start(Field.Chrom), 'has a GT that is no genotype');
    if (byte == DOT) ALLELES.push<i32>(-1);
  }
  return i32(ALLELES.length >> 2);
}
