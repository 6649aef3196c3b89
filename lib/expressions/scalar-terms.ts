// The values of samtools' language, and what its operators and functions do with them.
import type { Bounded, MayPass } from './ranges.js';

/** NaN is a missing value, of any type. */
export type Value = number | string;

/** A part of an expression. Its functions are about the current record. */
export interface Term extends Bounded {
  /** With `either`, each record decides. */
  type: 'number' | 'text' | 'either';
  value(): Value;
  /** Where its truth does not follow from its value: a tag is true if it is there. */
  isTrue?(): boolean;
  /** Of text that stands for a number wherever one is needed. */
  asNumber?(): number;
  /** Where it may have several texts, any of which can match. */
  each?(): string[];
  mayPass?: MayPass;
}

export const isMissing = (value: Value): boolean => value !== value;

export function numberTerm(value: () => number): Term {
  return { type: 'number', value };
}

export function truthOf({ isTrue, value }: Term): () => boolean {
  if (isTrue) return isTrue;
  return () => {
    const found = value();
    return found !== 0 && !isMissing(found);
  };
}

/** JavaScript's own operators cut a number to 32 bits, and samtools' to 64. */
function bitwise(
  narrow: (a: number, b: number) => number,
  wide: (a: bigint, b: bigint) => bigint,
): (a: number, b: number) => number {
  return (a, b) => {
    if (Math.abs(a) < 2 ** 31 && Math.abs(b) < 2 ** 31) return narrow(a, b);
    return Number.isFinite(a + b) ? Number(wide(BigInt(Math.trunc(a)), BigInt(Math.trunc(b)))) : NaN;
  };
}

export const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  // Adding 0 turns -0 into 0, as integers have it.
  '%': (a, b) => (Math.trunc(a) % Math.trunc(b)) + 0,
  '&': bitwise(
    (a, b) => a & b,
    (a, b) => a & b,
  ),
  '^': bitwise(
    (a, b) => a ^ b,
    (a, b) => a ^ b,
  ),
  '|': bitwise(
    (a, b) => a | b,
    (a, b) => a | b,
  ),
};

export const SIGNS: Record<string, (a: number) => number> = {
  '+': (a) => a,
  '-': (a) => -a,
  '~': (a) => -1 - Math.trunc(a),
};

function overBytes(text: string, join: (a: number, b: number) => number): number {
  let joined = text.charCodeAt(0);
  for (let i = 1; i < text.length; i++) joined = join(joined, text.charCodeAt(i));
  return joined;
}

export const TEXT_FUNCTIONS = new Map<string, (text: string) => number>([
  ['length', (text) => text.length],
  ['min', (text) => overBytes(text, Math.min)],
  ['max', (text) => overBytes(text, Math.max)],
  ['avg', (text) => text.length && overBytes(text, ARITHMETIC['+']!) / text.length],
]);

export const NUMBER_FUNCTIONS = new Map([
  ['sqrt', Math.sqrt],
  ['log', Math.log],
  ['exp', Math.exp],
]);
