// A container's compression header: three maps that say how its records are encoded.
//
//   map:      size | count | key and value ...
//   encoding: id | size | parameters
import { RefusedRecord } from '../../kernels/index.js';
import { Numbers } from './container.js';

export const MISSING = 0;
export const EXTERNAL = 1;
export const HUFFMAN = 3;
export const BYTE_ARRAY_LEN = 4;
export const BYTE_ARRAY_STOP = 5;
const BETA = 6;
const SUBEXP = 7;
const GAMMA = 9;

const BASES = 'ACGTN';
/** Gives each base's four substitutes their codes in order. */
export const IN_ORDER = 0b00_01_10_11;

export type Encoding =
  | { id: typeof MISSING }
  | { id: typeof EXTERNAL | typeof BYTE_ARRAY_STOP; stopByte: number; block: number }
  | { id: typeof HUFFMAN; symbols: number[]; bitLengths: number[] }
  | { id: typeof BYTE_ARRAY_LEN; lengths: Encoding; values: Encoding }
  | { id: typeof BETA | typeof SUBEXP | typeof GAMMA; offset: number; bits: number };

export interface Scheme {
  hasNames: boolean;
  hasDeltaPositions: boolean;
  /** False where the reads were written without one. */
  usesReference: boolean;
  /** For each of A, C, G, T and N, the four bases that its codes stand for. */
  substitutions: string;
  /** A tag is its name and its type, such as `NMc`. */
  tagLists: string[][];
  /** By series, such as `BF`, or by tag. */
  encodings: Map<string, Encoding>;
}

function malformed(): never {
  throw new RefusedRecord(0, 'has a malformed compression header. The file is damaged');
}

function take(numbers: Numbers, size: number): Uint8Array {
  if (size < 0 || numbers.at + size > numbers.bytes.length) malformed();
  return numbers.bytes.subarray(numbers.at, (numbers.at += size));
}

function text(numbers: Numbers, size: number): string {
  return Buffer.from(take(numbers, size)).toString('latin1');
}

/** Every item takes a byte at least, which bounds the count. */
function list<Item>(numbers: Numbers, read: () => Item): Item[] {
  const length = numbers.int();
  if (length < 0 || numbers.at + length > numbers.bytes.length) malformed();
  return Array.from({ length }, read);
}

function readMap<Value>(outer: Numbers, read: (numbers: Numbers) => [string, Value]): Map<string, Value> {
  const numbers = new Numbers(take(outer, outer.int()));
  return new Map(list(numbers, () => read(numbers)));
}

/** An encoding that we do not know counts as missing, which fails only a record that uses it. */
function readEncoding(outer: Numbers, isNested = false): Encoding {
  const id = outer.int();
  const numbers = new Numbers(take(outer, outer.int()));
  const int = (): number => numbers.int();
  switch (id) {
    case EXTERNAL:
    case BYTE_ARRAY_STOP:
      return { id, stopByte: id === EXTERNAL ? 0 : numbers.byte(), block: int() };
    case HUFFMAN:
      return { id, symbols: list(numbers, int), bitLengths: list(numbers, int) };
    case BYTE_ARRAY_LEN:
      if (isNested) malformed();
      return { id, lengths: readEncoding(numbers, true), values: readEncoding(numbers, true) };
    case BETA:
    case SUBEXP:
    case GAMMA:
      return { id, offset: int(), bits: int() };
    default:
      return { id: MISSING };
  }
}

function substitutesOf(base: string, codes: number): string {
  const byCode = [...'NNNN'];
  for (const [i, other] of [...BASES.replace(base, '')].entries()) byCode[(codes >> (6 - 2 * i)) & 3] = other;
  return byCode.join('');
}

export function parseScheme(content: Uint8Array): Scheme {
  const header = new Numbers(content);
  const kept = readMap(header, (numbers) => {
    const key = text(numbers, 2);
    return [key, text(numbers, key === 'TD' ? numbers.int() : key === 'SM' ? BASES.length : 1)];
  });
  const series = readMap(header, (numbers) => [text(numbers, 2), readEncoding(numbers)]);
  const tags = readMap(header, (numbers) => {
    const key = numbers.int();
    return [Buffer.of(key >> 16, key >> 8, key).toString('latin1'), readEncoding(numbers)];
  });
  const tagLists = (kept.get('TD') ?? '').replace(/\0$/, '').split('\0');
  return {
    hasNames: (kept.get('RN') ?? '\0') !== '\0',
    hasDeltaPositions: kept.get('AP') !== '\0',
    usesReference: kept.get('RR') !== '\0',
    substitutions: [...BASES].map((base, i) => substitutesOf(base, kept.get('SM')?.charCodeAt(i) ?? IN_ORDER)).join(''),
    tagLists: tagLists.map((tagList) => tagList.match(/.../gs) ?? []),
    encodings: new Map([...series, ...tags]),
  };
}
