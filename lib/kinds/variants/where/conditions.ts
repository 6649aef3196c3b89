// Comparisons, and the logic that joins them. A condition holds if any value of any sample passes.
import type { CompilePattern } from '../../../expressions/patterns.js';
import { COMPARISONS, type Comparisons, mayCompare, mayJoin, type Relation } from '../../../expressions/ranges.js';
import { type Line, MISSING } from './line.js';
import { commonWidth } from './numbers.js';
import { anyRow, type Condition, type Numbers, type Samples, type Texts } from './terms.js';

/** Up to here a float holds every whole number. */
const FLOAT_INTEGERS = 2 ** 24;

/** bcftools compares in 32 bits, so that QUAL=59.2 finds what the file spells so. Large numbers keep their digits. */
const AS_FLOATS = Object.fromEntries(
  Object.entries(COMPARISONS).map(([relation, holds]) => [
    relation,
    (a: number, b: number) =>
      a > FLOAT_INTEGERS || b > FLOAT_INTEGERS ? holds(a, b) : holds(Math.fround(a), Math.fround(b)),
  ]),
) as Comparisons<number>;

/** Two values of samples are compared one by one. Otherwise each value is compared with each of the other side. */
export function compareNumbers(
  line: Line,
  left: Numbers,
  relation: Relation,
  right: Numbers,
  samples?: Samples,
): Condition {
  const holds = AS_FLOATS[relation];
  // A missing value equals only another, and is neither less nor greater than any.
  const passes = (a: number, b: number): boolean =>
    a === MISSING || b === MISSING ? relation === (a === b ? '==' : '!=') : holds(a, b);
  const isPairwise = left.samples && right.samples;
  let [a, b] = [
    { items: [MISSING], width: 1 },
    { items: [MISSING], width: 1 },
  ];

  function rowPasses(row: number): boolean {
    const [first, second] = [left.samples ? row * a.width : 0, right.samples ? row * b.width : 0];
    const isOneByOne = isPairwise && a.width === b.width;
    for (let i = 0; i < a.width; i++)
      for (let j = isOneByOne ? i : 0; j < (isOneByOne ? i + 1 : b.width); j++)
        if (passes(a.items[first + i]!, b.items[second + j]!)) return true;
    return false;
  }
  const condition = anyRow(samples, () => {
    a = left.read();
    b = right.read();
    if (isPairwise) commonWidth(line, a, b);
    return rowPasses;
  });
  return { ...condition, mayPass: mayCompare(left, relation, right, AS_FLOATS) };
}

function valuesIn({ isWhole }: Texts, row = '.'): string[] {
  return isWhole || !row.includes(',') ? [row] : row.split(',');
}

export function compareTexts(left: Texts, relation: '==' | '!=', right: Texts, samples?: Samples): Condition {
  const wanted = relation === '==';
  const condition = anyRow(samples, () => {
    const a = left.read();
    const b = right.read();
    return (row) => {
      const others = valuesIn(right, b?.[right.samples ? row : 0]);
      return valuesIn(left, a?.[left.samples ? row : 0]).some((one) =>
        others.some((other) => (one === other) === wanted),
      );
    };
  });
  const isOneText = [left, right].every(({ constant }) => !String(constant).includes(','));
  return { ...condition, mayPass: isOneText ? mayCompare(left, relation, right) : undefined };
}

/** As in bcftools, a pattern is a basic one, and `/i` at its end ignores case. */
export function matchTexts(
  texts: Texts,
  wanted: boolean,
  { at, value }: { at: number; value: string },
  compile: CompilePattern,
): Condition {
  const ignoresCase = /[^\\]\/i$/.test(value);
  const matches = compile({ at, value: ignoresCase ? value.slice(0, -2) : value }, { isBasic: true, ignoresCase });
  const passes = (text: string): boolean => (!wanted && text === '.' && !texts.isWhole) || matches(text) === wanted;
  const passesIfAbsent = (value === '.') === wanted;
  return anyRow(texts.samples, () => {
    const rows = texts.read();
    return (row) => (rows ? valuesIn(texts, rows[row]).some(passes) : passesIfAbsent);
  });
}

/** `&` and `|` look within each sample. `&&` and `||` look at the site, and pass the samples that either side does. */
export function join(left: Condition, operator: string, right: Condition): Condition {
  const needsBoth = operator.startsWith('&');
  const mayPass = mayJoin(needsBoth, left.mayPass, right.mayPass);
  const [a, b] = [left.holds, right.holds];
  if (!left.samples && !right.samples)
    return { type: 'condition', holds: needsBoth ? () => a() && b() : () => a() || b(), mayPass };

  const samples = (left.samples ?? right.samples)!.map((isMeant, i) => isMeant | (right.samples?.[i] ?? 0));
  const passed = new Uint8Array(samples.length);
  const isWithin = operator === '&' && left.samples && right.samples;
  function holds(): boolean {
    const first = a();
    const second = (first || !needsBoth) && b();
    if (needsBoth ? !second : !first && !second) return false;
    // With `||`, every sample passes, unless the other side is about the site and fails.
    if (operator === '||' && (left.samples || first) && (right.samples || second)) {
      passed.set(samples);
      return true;
    }
    const [x, y] = [first ? left.passed : undefined, second ? right.passed : undefined];
    for (let i = 0; i < passed.length; i++) passed[i] = isWithin ? x![i]! & y![i]! : (x?.[i] ?? 0) | (y?.[i] ?? 0);
    return !isWithin || passed.includes(1);
  }
  return { type: 'condition', samples, passed, holds, mayPass };
}
