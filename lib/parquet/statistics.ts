import type { Bytes } from '../kernels/arena.js';
import { kernels, memory } from '../kernels/index.js';
import { type Leaf, WIDTHS } from './schema.js';

const LONGEST_BOUND = 64;

/** The least and the greatest value of a column chunk, in PLAIN encoding without a length. */
export interface Bounds {
  min: Buffer;
  max: Buffer;
}

export const NUMBER_READERS = {
  boolean: (value: Buffer) => value.readUInt8(),
  int32: (value: Buffer) => value.readInt32LE(),
  int64: (value: Buffer) => value.readBigInt64LE(),
  float: (value: Buffer) => value.readFloatLE(),
  double: (value: Buffer) => value.readDoubleLE(),
};

export function isBefore(type: Leaf, a: Buffer, b: Buffer): boolean {
  return type === 'text' ? a.compare(b) < 0 : NUMBER_READERS[type](a) < NUMBER_READERS[type](b);
}

function valueAt(type: Leaf, at: number): Buffer {
  const start = type === 'text' ? at + 4 : at;
  // One byte more than is kept shows that a text was cut.
  const length = WIDTHS[type] || Math.min(memory().readUInt32LE(at), LONGEST_BOUND + 1);
  return Buffer.from(memory().subarray(start, start + length));
}

/** Widens `bounds` to cover some PLAIN values. */
export function widen(bounds: Bounds | undefined, type: Leaf, values: Bytes, scratch: Bytes): Bounds | undefined {
  const found = scratch.reserve(8);
  if (type === 'text') kernels.textExtremes(values.start, values.end, found);
  else if (type === 'float' || type === 'double') kernels.floatExtremes(values.start, values.end, WIDTHS[type], found);
  else kernels.integerExtremes(values.start, values.end, WIDTHS[type], found);
  if (memory().readUInt32LE(found) === 0) return bounds;

  const min = valueAt(type, memory().readUInt32LE(found));
  const max = valueAt(type, memory().readUInt32LE(found + 4));
  return {
    min: bounds && isBefore(type, bounds.min, min) ? bounds.min : min,
    max: bounds && isBefore(type, max, bounds.max) ? bounds.max : max,
  };
}

/** Bounds leave NaN out, so a reader may prune by them only if it knows that there is none. */
export function countNans(type: 'float' | 'double', values: Bytes): number {
  const view = new DataView(kernels.memory.buffer, values.start, values.length);
  const width = WIDTHS[type];
  let nans = 0;
  for (let at = 0; at < view.byteLength; at += width)
    if (Number.isNaN(width === 4 ? view.getFloat32(at, true) : view.getFloat64(at, true))) nans++;
  return nans;
}

/** The bounds as the footer states them, if it can. `exact` is false where a long text was cut. */
export function publish(type: Leaf, { min, max }: Bounds): (Bounds & { exact: boolean }) | undefined {
  if (type === 'float' || type === 'double') {
    // The format wants -0 as a lower bound and +0 as an upper one. The sign is the last byte's top bit.
    if (NUMBER_READERS[type](min) === 0) min[min.length - 1] = 0x80;
    if (NUMBER_READERS[type](max) === 0) max[max.length - 1] = 0;
  }
  if (Math.max(min.length, max.length) <= LONGEST_BOUND) return { min, max, exact: true };
  const lower = min.subarray(0, LONGEST_BOUND);
  const upper = Buffer.from(max.subarray(0, LONGEST_BOUND));
  // Raising the last letter keeps a cut text an upper bound. Only in ASCII is the result sure to be text.
  if (![lower, upper].every((text) => text.every((byte) => byte < 0x7f))) return undefined;
  upper[upper.length - 1]!++;
  return { min: lower, max: upper, exact: false };
}
