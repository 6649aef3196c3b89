// Sorts variants into the classes of `bcftools stats`.
import { find } from '../base/bytes';
import { COMMA, DOT, LESS_THAN, spells, STAR } from '../base/text';
import { Field, VcfLine } from './vcf-line';

/** The counters, as `FIGURES` in lib/kinds/variants/statistics.ts names them. */
export enum VariantFigure {
  Records,
  NoAlts,
  Snps,
  Mnps,
  Indels,
  Others,
  Multiallelic,
  MultiallelicSnps,
  Transitions,
  Transversions,
  FirstAltTransitions,
  FirstAltTransversions,
}

// What an allele is, as bits, so that they add up over a line.
export const NO_CHANGE = 0;
export const SNP = 1 << VariantFigure.Snps;
const MNP = 1 << VariantFigure.Mnps;
export const INDEL = 1 << VariantFigure.Indels;
const OTHER = 1 << VariantFigure.Others;
/** A breakend or `*`. It is in no class, but its line does have an ALT. */
const UNCOUNTED = 1;

/** `samtools mpileup` once wrote it for any unseen allele. */
const UNSEEN: u8 = 88; // X

/** @inline */
function letterAt(at: usize): u32 {
  const byte = u32(load<u8>(at));
  return byte - 97 < 26 ? byte - 32 : byte;
}

/** @inline */
function isBracket(at: usize): bool {
  return load<u8>(at) == 91 || load<u8>(at) == 93;
}

export function classOf(ref: usize, refEnd: usize, alt: usize, altEnd: usize): i32 {
  const first = load<u8>(alt);
  if (altEnd - alt == 1 && first == STAR) return UNCOUNTED;
  if (altEnd - alt == 1 && refEnd - ref == 1) {
    return first == DOT || first == UNSEEN || first == load<u8>(ref) ? NO_CHANGE : SNP;
  }
  if (first == LESS_THAN) {
    const isAny = spells(alt, altEnd, '<*>') || spells(alt, altEnd, '<X>') || spells(alt, altEnd, '<NON_REF>');
    return isAny ? NO_CHANGE : OTHER;
  }
  if (isBracket(alt)) return UNCOUNTED;

  // What is left when the shared start and then the shared end are trimmed is the change.
  for (; ref < refEnd && alt < altEnd && letterAt(ref) == letterAt(alt); alt++) ref++;
  if (ref == refEnd) return alt == altEnd ? NO_CHANGE : isBracket(alt) ? UNCOUNTED : INDEL;
  if (alt == altEnd) return INDEL;
  for (; ref < refEnd && alt < altEnd && letterAt(refEnd - 1) == letterAt(altEnd - 1); altEnd--) refEnd--;
  if (ref == refEnd || alt == altEnd) return INDEL;
  return refEnd - ref != altEnd - alt ? OTHER : refEnd - ref == 1 ? SNP : MNP;
}

/** A, C, G and T are 0 to 3, so the two bases of a transition lie 2 apart. Anything else is -1. */
export function baseAt(at: usize): i32 {
  const letter = letterAt(at);
  return letter == 65 ? 0 : letter == 67 ? 1 : letter == 71 ? 2 : letter == 84 ? 3 : -1;
}

/** @inline */
function add(figures: usize, figure: i32): void {
  store<f64>(figures + 8 * figure, load<f64>(figures + 8 * figure) + 1);
}

export function tallyLine(line: VcfLine, figures: usize): void {
  const ref = line.start(Field.Ref);
  const end = line.end(Field.Alt);
  let classes = NO_CHANGE;
  let alts = 0;
  for (let alt = line.start(Field.Alt); line.hasAlt && alt <= end; alts++) {
    const altEnd = find(alt, end, COMMA);
    const found = classOf(ref, line.end(Field.Ref), alt, altEnd);
    classes |= found;
    // Like bcftools, this looks only at the alleles' first bases.
    const from = baseAt(ref);
    const to = baseAt(alt);
    if (found == SNP && min(from, to) >= 0 && from != to) {
      const isTransition = abs(from - to) == 2;
      add(figures, isTransition ? VariantFigure.Transitions : VariantFigure.Transversions);
      if (alts == 0)
        add(figures, isTransition ? VariantFigure.FirstAltTransitions : VariantFigure.FirstAltTransversions);
    }
    alt = altEnd + 1;
  }
  add(figures, VariantFigure.Records);
  if (classes == NO_CHANGE) add(figures, VariantFigure.NoAlts);
  for (let figure: i32 = VariantFigure.Snps; figure <= VariantFigure.Others; figure++)
    if (classes & (1 << figure)) add(figures, figure);
  if (alts > 1) add(figures, VariantFigure.Multiallelic);
  if (alts > 1 && classes == SNP) add(figures, VariantFigure.MultiallelicSnps);
}

/** Adds the lines to `figures`, which is an array of doubles. */
export function tallyVariants(at: usize, end: usize, figures: usize): void {
  while (at < end) {
    const line = VcfLine.at(at, end);
    tallyLine(line, figures);
    at = line.newline + 1;
  }
}
