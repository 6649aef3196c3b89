// The parts of an expression in bcftools' language. Their functions are about the current line.
import type { Bounded, MayPass } from '../../../expressions/ranges.js';

/** One byte for each sample: 1 for those that are meant. */
export type Samples = Uint8Array;

interface Common extends Bounded {
  /** Set where it has a row for each sample. Otherwise it has one row, for the site. */
  samples?: Samples;
}

/** Rows of one width, which is at least 1. A shorter row is filled up with missing values, as in BCF. */
export interface Table {
  items: number[];
  width: number;
}

export interface Numbers extends Common {
  type: 'numbers';
  read(): Table;
}

export interface Texts extends Common {
  type: 'texts';
  /** Commas part the values of a row. Undefined if the line lacks the field. */
  read(): string[] | undefined;
  /** Set where a comma is a letter like any other. */
  isWhole?: boolean;
  /** For a field with rules of its own. Undefined where the usual ones hold. */
  compare?(operator: string, text: string, at: number): Condition | undefined;
}

export interface Condition extends Common {
  type: 'condition';
  holds(): boolean;
  /** Which of its `samples` passed, once `holds` has returned true. */
  passed?: Samples;
  mayPass?: MayPass;
}

export type Term = Numbers | Texts | Condition;

export function oneNumber(value: () => number): Numbers {
  // With a fraction in it from the start, V8 stores the array as doubles and never has to convert it.
  const table = { items: [0.5], width: 1 };
  return { type: 'numbers', read: () => ((table.items[0] = value()), table) };
}

/** A condition that holds if any row passes. `begin` reads the line, and returns the test of its rows. */
export function anyRow(samples: Samples | undefined, begin: () => (row: number) => boolean): Condition {
  if (!samples) return { type: 'condition', holds: () => begin()(0) };
  const passed = new Uint8Array(samples.length);
  function holds(): boolean {
    const passes = begin();
    let any = 0;
    for (let row = 0; row < passed.length; row++) any |= passed[row] = samples![row] && passes(row) ? 1 : 0;
    return any === 1;
  }
  return { type: 'condition', samples, passed, holds };
}
