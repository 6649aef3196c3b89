// The VCF line that an expression looks at. It finds each field only when that is asked for.
import * as layouts from '#layouts';
import { NEWLINE, TAB } from '../../../base/text.js';
import { unsignedFloat } from '../../../kernels/float-text.js';
import { kernels, memory, RefusedRecord } from '../../../kernels/index.js';

export const { Field } = layouts;
export const DOT = '.'.charCodeAt(0);
export const ZERO = '0'.charCodeAt(0);
const COLON = ':'.charCodeAt(0);
const SEMICOLON = ';'.charCodeAt(0);
const EQUALS = '='.charCodeAt(0);

/** bcftools tells a missing value from one that is not a number, and no VCF can hold this one. */
export const MISSING = -Number.MAX_VALUE;
/** A double holds any whole number of so many digits, and so the quotient of two is rounded correctly. */
const EXACT_DIGITS = 15;

export class Line {
  /** All kernel memory. Nothing allocates there while a line is looked at. */
  bytes = memory();
  /** The bounds of what was last found. */
  from = 0;
  to = 0;
  /** Counts the lines, so that `once` can tell a new one. */
  private turn = 0;
  private newline = 0;
  private readonly starts = new Int32Array(Field.FirstSample + 1);
  /** The last field whose start is known. */
  private known = 0;

  constructor(readonly samples: number) {}

  enter(start: number, end: number): void {
    this.bytes = memory();
    this.starts[0] = start;
    this.newline = end - 1;
    this.known = 0;
    this.turn++;
  }

  /** Computes a value at most once for each line. */
  once<Value>(compute: () => Value): () => Value {
    let turn = -1;
    let value: Value;
    return () => {
      if (turn === this.turn) return value;
      turn = this.turn;
      return (value = compute());
    };
  }

  refuse(cause: string): never {
    throw new RefusedRecord(this.starts[0]!, cause);
  }

  /** Past the newline if the line lacks the field. */
  start(field: number): number {
    const { starts, newline } = this;
    for (; this.known < field; this.known++)
      starts[this.known + 1] = kernels.findByte(Math.min(starts[this.known]!, newline), newline, TAB) + 1;
    return starts[field]!;
  }

  end(field: number): number {
    return this.start(field + 1) - 1;
  }

  text(field: number): string {
    return this.bytes.toString('latin1', this.start(field), this.end(field));
  }

  /** The first `byte` from `at` on, or `end`. */
  find(at: number, end: number, byte: number): number {
    const { bytes } = this;
    while (at < end && bytes[at] !== byte) at++;
    return at;
  }

  /** Whether INFO has the key. Its value, which may be empty, then lies between `from` and `to`. */
  findInfo(key: string): boolean {
    const { bytes } = this;
    const end = this.end(Field.Info);
    for (let entry = this.start(Field.Info); entry < end; entry = this.to + 1) {
      this.to = kernels.findByte(entry, end, SEMICOLON);
      let same = 0;
      while (same < key.length && bytes[entry + same] === key.charCodeAt(same)) same++;
      const keyEnd = entry + same;
      if (same < key.length || (keyEnd !== this.to && bytes[keyEnd] !== EQUALS)) continue;
      this.from = Math.min(keyEnd + 1, this.to);
      return true;
    }
    return false;
  }

  /**
   * Writes the start and the end of each sample's value of a key of FORMAT. That of a sample that drops it is empty.
   * False if the line lacks the key.
   */
  findCells(key: string, bounds: Int32Array): boolean {
    const { bytes, samples, newline } = this;
    let at = this.start(Field.FirstSample);
    const place = at > newline ? -1 : this.text(Field.Format).split(':').indexOf(key);
    if (place < 0) return false;
    for (let sample = 0; sample < samples; sample++, at++) {
      // Only a tab and the newline lie so low among a line's bytes.
      for (let before = place; before > 0 && bytes[at]! > NEWLINE;) if (bytes[at++] === COLON) before--;
      bounds[2 * sample] = at;
      while (bytes[at]! > NEWLINE && bytes[at] !== COLON) at++;
      bounds[2 * sample + 1] = at;
      while (at < newline && bytes[at] !== TAB) at++;
    }
    return true;
  }

  /** Undefined if the text is neither a number nor missing. */
  numberAt(from: number, to: number): number | undefined {
    const { bytes } = this;
    if (to === from || (to === from + 1 && bytes[from] === DOT)) return MISSING;
    let [digits, scale, at] = [0, 0, from];
    for (; at < to; at++) {
      const digit = bytes[at]! - ZERO;
      if (digit >= 0 && digit <= 9) {
        digits = 10 * digits + digit;
        scale *= 10;
      } else if (bytes[at] === DOT && scale === 0) scale = 1;
      else break;
    }
    if (at === to && to - from <= EXACT_DIGITS) return digits / (scale || 1);
    const text = bytes.toString('latin1', from, to);
    const size = unsignedFloat(text.replace(/^[-+]/, ''));
    return size < 0 ? undefined : text.startsWith('-') ? -size : size;
  }
}
