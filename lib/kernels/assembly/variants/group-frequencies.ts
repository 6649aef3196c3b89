// `freq` for groups of samples, and the figures that need whole genotypes.
import { Bytes, find } from '../base/bytes';
import { COMMA, TAB } from '../base/text';
import { putReal, putText } from '../parquet/rows';
import { beginRow, Counting, endRow, putCount, share } from './frequency-rows';
import { excessOfHets, testHardyWeinberg } from './hardy-weinberg';
import { ALLELES, readCall } from './vcf-calls';
import { Field, GT, VcfLine } from './vcf-line';

/** What one group has of one allele. Only diploid calls with no missing allele are `hets` or `homs`. */
@unmanaged
class AlleleTally {
  copies: u32;
  hets: u32;
  homs: u32;
}

/** It is followed by an `AlleleTally` for each allele. */
@unmanaged
class GroupTally {
  samples: u32;
  /** Those whose call has no missing allele. */
  called: u32;
  copies: u32;
  hets: u32;

  /** @inline */
  static at(counts: usize, group: i32, alleles: u32): GroupTally {
    return changetype<GroupTally>(counts + group * (offsetof<GroupTally>() + alleles * offsetof<AlleleTally>()));
  }

  /** @inline */
  of(allele: i32): AlleleTally {
    return changetype<AlleleTally>(changetype<usize>(this) + offsetof<GroupTally>() + allele * offsetof<AlleleTally>());
  }

  /** Adds the call that `readCall` has read. */
  add(ploidy: i32): void {
    let known = 0;
    for (let i = 0; i < ploidy; i++) {
      const allele = load<i32>(ALLELES.start + 4 * i);
      if (allele >= 0) this.of(allele).copies++;
      known += i32(allele >= 0);
    }
    this.samples++;
    this.copies += known;
    this.called += u32(known == ploidy && known > 0);
    if (ploidy != 2 || known != 2) return;
    const first = this.of(load<i32>(ALLELES.start));
    const second = this.of(load<i32>(ALLELES.start, 4));
    if (first == second) first.homs++;
    else {
      first.hets++;
      second.hets++;
      this.hets++;
    }
  }
}

function tallyGroups(line: VcfLine, place: i32, alleles: u32, counting: Counting, counts: usize): void {
  let at = line.start(Field.FirstSample);
  for (let member = counting.memberships.start; member < counting.memberships.end; member += 4) {
    const groups = load<i32>(member);
    const ploidy = groups > 0 ? readCall(line, at, place, alleles) : 0;
    for (let i = 0; i < groups; i++) GroupTally.at(counts, load<i32>((member += 4)), alleles).add(ploidy);
    at = find(at, line.newline, TAB) + 1;
  }
}

/** `known` is 1, or NaN for a line without GT, whose figures are all null. */
function putFigures(rows: Bytes, group: GroupTally, allele: AlleleTally, known: f64, counting: Counting): void {
  putReal(rows, share(allele.copies, group.copies));
  putCount(rows, known * allele.copies, counting);
  putCount(rows, known * group.copies, counting);
  if (counting.withCallRate) putReal(rows, share(group.called, group.samples));
  if (counting.withGenotypes) {
    putCount(rows, known * group.of(0).homs, counting);
    putCount(rows, known * allele.hets, counting);
    putCount(rows, known * allele.homs, counting);
  }
  if (counting.withHardyWeinberg) {
    // As in bcftools, the other alleles of heterozygous calls count as the reference's, and those of homozygous ones not at all.
    const others = 2 * (group.of(0).homs + group.hets) - allele.hets;
    putReal(rows, known * share(testHardyWeinberg(others, 2 * allele.homs + allele.hets, allele.hets), 1));
    putReal(rows, known * share(excessOfHets, 1));
  }
}

/** Appends a row for each ALT allele and each group. The line has `alleles` with REF. */
export function writeGroupRows(line: VcfLine, alleles: u32, counting: Counting, rows: Bytes): void {
  const size = changetype<usize>(GroupTally.at(0, counting.groups, alleles));
  const counts = counting.counts.reserve(size);
  memory.fill(counts, 0, size);
  const place = line.placeOf(GT, 2);
  if (place >= 0) tallyGroups(line, place, alleles, counting, counts);

  for (let alt = line.start(Field.Alt), allele: u32 = 1; allele < alleles && allele <= counting.mostAlts; allele++) {
    const end = find(alt, line.end(Field.Alt), COMMA);
    for (let i = 0, name = counting.groupNames.start; i < counting.groups; i++) {
      beginRow(line, alt, end, counting, rows);
      if (name < counting.groupNames.end) {
        putText(rows, name + 4, load<u32>(name));
        name += 4 + load<u32>(name);
      }
      const group = GroupTally.at(counts, i, alleles);
      putFigures(rows, group, group.of(allele), place < 0 ? NaN : 1, counting);
      endRow(rows, counting);
    }
    alt = end + 1;
  }
}
