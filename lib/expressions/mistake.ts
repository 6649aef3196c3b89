// What is wrong with an expression, and where.
import { SeqshardError } from '../base/errors.js';
import { LONGEST_NAME, nearestOf } from '../base/nearest.js';

/** How much of the expression a message shows on each side of the place. */
const SHOWN = 30;
const MOST_LISTED = 12;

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

/** For a name that is not among `known`. It suggests the nearest, or else lists some. */
export function unknown(at: number, noun: string, given: string, known: readonly string[]): Mistake {
  const name = given.slice(0, LONGEST_NAME);
  const some = known.slice(0, MOST_LISTED).join(', ') + (known.length > MOST_LISTED ? ' and more' : '');
  const near = nearestOf(given, known);
  const advice = near ? `Did you mean ${near}?` : `There are ${some}.`;
  return new Mistake(at, `there is no ${noun} ${name}`, advice);
}
