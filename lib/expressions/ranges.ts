// Ruling out a stretch of records by the least and greatest values of its columns.

/** Of a column in some rows. Without bounds, all its values are null. */
export interface Range {
  bounds?: [least: number, greatest: number] | [least: string, greatest: string];
  hasNulls: boolean;
}

/** False only if no record can pass. `rangeOf` takes a need, and gives undefined where nothing is known. */
export type MayPass = (rangeOf: (need: string) => Range | undefined) => boolean;

/** What a term of an expression tells about its values. */
export interface Bounded {
  constant?: number | string;
  /** Set where its values are those of a column. */
  column?: {
    need: string;
    /** Set where a null is a missing value, and not one such as 0 or `*`. */
    isNullMissing?: boolean;
    /** How a stored number is read, if not as it is. It must keep their order. */
    round?(stored: number): number;
  };
}

export type Relation = '<' | '<=' | '>' | '>=' | '==' | '!=';
export type Comparisons<Value> = Record<Relation, (a: Value, b: Value) => boolean>;

export const COMPARISONS: Comparisons<number | string> = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
};

const MIRRORED: Record<Relation, Relation> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=', '==': '==', '!=': '!=' };
/** A table stores such text as it is, and JavaScript orders it as Parquet does. */
const PLAIN_TEXT = /^[ -~]*$/;

/** For a comparison of a column with a constant, which no missing value passes. Undefined for any other. */
export function mayCompare(
  left: Bounded,
  relation: Relation,
  right: Bounded,
  numbers: Comparisons<number> = COMPARISONS,
): MayPass | undefined {
  if (!left.column && right.column) return mayCompare(right, MIRRORED[relation], left, numbers);
  const [{ column }, { constant }] = [left, right];
  if (!column || constant === undefined || relation === '!=') return undefined;
  if (typeof constant === 'string' && (relation !== '==' || !PLAIN_TEXT.test(constant))) return undefined;
  const { need, isNullMissing, round = (stored: number) => stored } = column;
  return (rangeOf) => {
    const range = rangeOf(need);
    if (!range || (range.hasNulls && !isNullMissing)) return true;
    if (!range.bounds) return false;
    const [least, greatest] = range.bounds;
    if (typeof least !== typeof constant) return true;
    if (typeof constant === 'string')
      return !PLAIN_TEXT.test(`${least}${greatest}`) || (least <= constant && constant <= greatest);
    const [low, high] = [round(least as number), round(greatest as number)];
    if (relation === '==') return numbers['<='](low, constant) && numbers['>='](high, constant);
    return numbers[relation](low, constant) || numbers[relation](high, constant);
  };
}

/** For two conditions that are joined by "and", which `needsBoth`, or by "or". */
export function mayJoin(needsBoth: boolean, left?: MayPass, right?: MayPass): MayPass | undefined {
  if (!left || !right) return needsBoth ? (left ?? right) : undefined;
  return (rangeOf) => (needsBoth ? left(rangeOf) && right(rangeOf) : left(rangeOf) || right(rangeOf));
}
