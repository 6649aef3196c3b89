// What is wrong with an expression, and where.
import { SeqshardError } from '../base/errors.js';

/** How much of the expression a message shows on each side of the place. */
const SHOWN = 30;
const LONGEST_NAME = 40;

export class Mistake extends Error {
  constructor(
    /** The offset in the expression. */
    readonly at: number,
    cause: string,
    readonly advice?: string,
  ) {
    super(cause);
  }

  /** As users see it: with a mark at its place. */
  in(text: string, file?: string): SeqshardError {
    const { at, message, advice } = this;
    const before = (at > SHOWN ? '…' : '') + text.slice(Math.max(0, at - SHOWN), at);
    const after = text.slice(at, at + SHOWN) + (text.length > at + SHOWN ? '…' : '');
    const place = `at character ${at + 1} of --where (${`${before}▸${after}`.replace(/\s/g, ' ')})`;
    return new SeqshardError('usage', `${place}: ${message}.${advice ? ` ${advice}` : ''}`, { file });
  }
}

/** The fewest letters to add, drop, change or swap with a neighbour. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1]!, (rows[i] = [i])];
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? rows[i - 2]![j - 2]! + 1 : Infinity;
      row[j] = Math.min(above[j]! + 1, row[j - 1]! + 1, above[j - 1]! + Number(a[i - 1] !== b[j - 1]), swapped);
    }
  }
  return rows[a.length]![b.length]!;
}

/** A name without its case, and without what qualifies it, such as `INFO/`, `flag.` or a tag's brackets. */
function gist(name: string): string {
  return name.toLowerCase().replace(/^[a-z]+[/.]|^\[|\]$/g, '');
}

/** For a name that is not among `known`. It suggests the nearest, or else lists some. */
export function unknown(at: number, noun: string, given: string, known: readonly string[]): Mistake {
  const name = given.slice(0, LONGEST_NAME);
  const distances = known.map((other) => distance(gist(name), gist(other.slice(0, LONGEST_NAME))));
  const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
  const some = known.slice(0, 12).join(', ') + (known.length > 12 ? ' and more' : '');
  const isNear = least <= Math.ceil(gist(name).length / 3);
  const advice = isNear ? `Did you mean ${known[distances.indexOf(least)]}?` : `There are ${some}.`;
  return new Mistake(at, `there is no ${noun} ${name}`, advice);
}
