// What follows from the calls: GT="het" and its kin, missing calls, and the counts of alleles.
import { parseHeader } from '../header.js';
import { cellsOf, infoTerm, type Scope } from './keys.js';
import { DOT, Field, type Line, MISSING, ZERO } from './line.js';
import { EVERY, type Subscript } from './subscripts.js';
import { anyRow, type Numbers, oneNumber, type Samples, type Texts } from './terms.js';

const PHASED = '|'.charCodeAt(0);
const UNKNOWN = -1;

// Each call is of one sort. R is the reference, and A and B are other alleles.
const [NO_CALL, R, A, RR, AA, RA, AB] = [1, 2, 4, 8, 16, 32, 64];
const CLASSES = new Map(
  Object.entries({
    mis: NO_CALL,
    ref: R | RR,
    alt: A | AA | RA | AB,
    hom: RR | AA,
    het: RA | AB,
    hap: R | A,
    r: R,
    a: A,
    rr: RR,
    aa: AA,
    ra: RA,
    ar: RA,
    aA: AB,
    Aa: AB,
  }),
);

/** Puts the alleles of a sample's call into `alleles`, and returns how many they are. */
function readCall({ bytes }: Line, bounds: Int32Array, row: number, alleles: number[]): number {
  const end = bounds[2 * row + 1]!;
  let count = 0;
  for (let at = bounds[2 * row]!; at < end; at++) {
    const start = at;
    let allele = 0;
    for (; bytes[at]! >= ZERO && bytes[at]! <= ZERO + 9; at++) allele = 10 * allele + bytes[at]! - ZERO;
    if (at > start) alleles[count++] = allele;
    else if (bytes[at] === DOT) alleles[count++] = UNKNOWN;
  }
  return count;
}

function sortOf(alleles: number[], count: number): number {
  let [hasRef, isMixed] = [false, false];
  for (let i = 0; i < count; i++) {
    if (alleles[i] === UNKNOWN) return NO_CALL;
    hasRef ||= alleles[i] === 0;
    isMixed ||= alleles[i] !== alleles[0];
  }
  if (count < 2) return count === 0 ? NO_CALL : hasRef ? R : A;
  return isMixed ? (hasRef ? RA : AB) : hasRef ? RR : AA;
}

/** Compares GT with the name of a class. Any other text is compared as text. */
export function genotypeClasses(scope: Scope, samples: Samples): Texts['compare'] {
  const cells = cellsOf(scope, 'GT');
  const alleles: number[] = [];
  return (operator, text) => {
    const sorts = CLASSES.get(text) ?? CLASSES.get(text.toLowerCase());
    if (sorts === undefined) return undefined;
    const isOf = (bounds: Int32Array, row: number): boolean =>
      (sortOf(alleles, readCall(scope.line, bounds, row, alleles)) & sorts) !== 0;
    const wanted = !operator.startsWith('!');
    return anyRow(samples, () => {
      const bounds = cells();
      return (row) => (bounds !== undefined && isOf(bounds, row)) === wanted;
    });
  };
}

/** As in bcftools, a dot after `|` does not count: `0|.` is not missing here. */
export function missingCalls(scope: Scope, asFraction: boolean): Numbers {
  const { line } = scope;
  const cells = cellsOf(scope, 'GT');
  return oneNumber(() => {
    const bounds = cells();
    if (!bounds) return line.samples === 0 ? 0 : MISSING;
    let missing = 0;
    for (let row = 0; row < line.samples; row++) {
      const [from, to] = [bounds[2 * row]!, bounds[2 * row + 1]!];
      let at = from;
      while (at < to && (line.bytes[at] !== DOT || line.bytes[at - 1] === PHASED)) at++;
      if (at < to || from === to) missing++;
    }
    return asFraction ? missing / line.samples : missing;
  });
}

export function altCount(line: Line): number {
  const alt = line.text(Field.Alt);
  return alt === '.' || alt === '' ? 0 : alt.split(',').length;
}

/** Returns a function that counts all the alleles, and each of ALT: by INFO if that has AN and AC, else by the calls. */
function alleleCounter(scope: Scope): () => { total: number; counts: number[] } {
  const { line, header, needs } = scope;
  const stated = (id: string): Numbers | undefined => {
    const key = parseHeader(header).info.find((key) => key.id === id && key.type === 'Integer');
    return key && (infoTerm(scope, key, EVERY) as Numbers);
  };
  const [statedTotal, statedCounts, cells] = [stated('AN'), stated('AC'), cellsOf(scope, 'GT')];
  needs.add('alt');
  const alleles: number[] = [];
  return () => {
    const [all, each] = [statedTotal?.read().items[0] ?? MISSING, statedCounts?.read()];
    if (all !== MISSING && each && each.items[0] !== MISSING)
      return { total: all, counts: each.items.slice(0, each.width) };
    const counts = new Array<number>(altCount(line)).fill(0);
    const bounds = cells();
    let total = 0;
    for (let row = 0; bounds && row < line.samples; row++) {
      for (let i = readCall(line, bounds, row, alleles) - 1; i >= 0; i--) {
        if (alleles[i]! > counts.length) line.refuse('has a call of an allele that ALT lacks');
        if (alleles[i]! > 0) counts[alleles[i]! - 1]!++;
        if (alleles[i] !== UNKNOWN) total++;
      }
    }
    return { total, counts };
  };
}

export const ALLELE_FIGURES: Record<string, (count: number, total: number) => number> = {
  AN: (_, total) => total,
  AC: (count) => count,
  MAC: (count, total) => Math.min(count, total - count),
  AF: (count, total) => count / total,
  MAF: (count, total) => Math.min(count / total, 1 - count / total),
};

/** One of `ALLELE_FIGURES`, where the header has no key of its name. An allele that the line lacks counts 0. */
export function alleleFigure(scope: Scope, name: string, subscript: Subscript): Numbers {
  const count = scope.line.once(alleleCounter(scope));
  if (name === 'AN') return oneNumber(() => count().total);
  return {
    type: 'numbers',
    read() {
      const { total, counts } = count();
      if (total === 0) return { items: [MISSING], width: 1 };
      const chosen = counts.filter((_, index) => subscript.has(index));
      const figureOf = (count: number): number => (count === MISSING ? MISSING : ALLELE_FIGURES[name]!(count, total));
      const items = (chosen.length > 0 ? chosen : [0]).map(figureOf);
      return { items, width: items.length };
    },
  };
}
