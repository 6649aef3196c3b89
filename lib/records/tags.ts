// The tags of an alignment: their values from a BAM record's bytes, and their SAM text from values.
import { floatText } from '../kernels/float-text.js';
import type { Alignment, Entries, TagValue } from './types.js';
import { cellOf, numberOf, setEntries } from './values.js';

type NumberType = [size: number, read: (bytes: Buffer, at: number) => number];

const NUMBERS: Partial<Record<string, NumberType>> = {
  c: [1, (bytes, at) => bytes.readInt8(at)],
  C: [1, (bytes, at) => bytes.readUInt8(at)],
  s: [2, (bytes, at) => bytes.readInt16LE(at)],
  S: [2, (bytes, at) => bytes.readUInt16LE(at)],
  i: [4, (bytes, at) => bytes.readInt32LE(at)],
  I: [4, (bytes, at) => bytes.readUInt32LE(at)],
  // The shortest decimal, so that 0.1 does not come back as 0.10000000149.
  f: [4, (bytes, at) => numberOf(floatText(bytes.readFloatLE(at), true))],
  d: [8, (bytes, at) => bytes.readDoubleLE(at)],
};

/** Undefined if they are damaged. Of a repeated key the first holds, as in htslib. */
export function readTags(bytes: Buffer, at: number, end: number): Record<string, TagValue> | undefined {
  const tags: Record<string, TagValue> = {};
  while (at < end) {
    const key = String.fromCharCode(bytes[at]!, bytes[at + 1]!);
    const type = String.fromCharCode(bytes[at + 2]!);
    const start = at + 3;
    if (type === 'A' || type === 'Z' || type === 'H') {
      at = type === 'A' ? start + 1 : bytes.indexOf(0, start) + 1 || Infinity;
      if (at > end) return undefined;
      tags[key] ??= bytes.toString('utf8', start, type === 'A' ? at : at - 1);
      continue;
    }
    const isArray = type === 'B';
    const number = NUMBERS[isArray ? String.fromCharCode(bytes[start]!) : type];
    const first = isArray ? start + 5 : start;
    if (!number || first > end) return undefined;
    const [size, read] = number;
    const count = isArray ? bytes.readUInt32LE(start + 1) : 1;
    at = first + count * size;
    if (at > end) return undefined;
    tags[key] ??= isArray
      ? Object.freeze(Array.from({ length: count }, (_, i) => read(bytes, first + i * size)))
      : read(bytes, first);
  }
  return tags;
}

/** Whether SAM text such as `de:f:0.5` may have lost digits. */
function isRounded(tag: string): boolean {
  return /^..:([fd]|B:f)/.test(tag);
}

/** A tag keeps the type of its `old` text where the value allows. */
function spellTag(key: string, value: TagValue, old = ''): string {
  if (typeof value === 'string') return `${key}:${/^..:[AH]/.test(old) ? old[3] : 'Z'}:${cellOf(key, value)}`;
  const items = [value].flat();
  // The text is NM:i:1, or for an array ML:B:C,1,2.
  const wasArray = old[3] === 'B';
  const oldType = wasArray ? old[5]! : old[3];
  const isWhole = items.every(Number.isInteger) && !isRounded(old);
  const text = items.map((item) => (typeof item === 'number' && !isWhole ? floatText(item, false) : cellOf(key, item)));
  if (typeof value === 'number') return `${key}:${isWhole ? 'i' : oldType === 'd' ? 'd' : 'f'}:${text}`;
  return `${key}:B:${[isWhole ? (wasArray ? oldType : 'i') : 'f', ...text]}`;
}

/** The text of a read's tags after some changes. `printed` is as samtools has them. */
export function changedTags(read: Pick<Alignment, 'tags'>, printed: string[], changes: Entries<TagValue>): string[] {
  const entries = new Map<string, string>();
  const repeated: string[] = [];
  for (const tag of printed) {
    const key = tag.slice(0, 2);
    if (entries.has(key)) repeated.push(tag);
    else entries.set(key, isRounded(tag) ? spellTag(key, read.tags[key]!, tag) : tag);
  }
  setEntries(entries, ['tags', changes], ':', (key, value) => spellTag(key, value, entries.get(key)));
  return [...entries.values(), ...repeated.filter((tag) => changes[tag.slice(0, 2)] === undefined)];
}
