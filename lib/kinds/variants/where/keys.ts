// The values of INFO and FORMAT, and of QUAL.
import { COMMA, readable } from '../../../base/text.js';
import type { Context } from '../../../expressions/language.js';
import type { Key } from '../header.js';
import { Field, type Line, MISSING } from './line.js';
import { EVERY, type Subscript } from './subscripts.js';
import { type Numbers, oneNumber, type Samples, type Table, type Texts } from './terms.js';

/** The values of one key in one line. They take 8 bytes each. */
const MOST_VALUES = 1 << 23;

export interface Scope extends Context {
  line: Line;
}

/** htslib holds a Float in 32 bits. */
function numberReader({ line, warn }: Scope, name: string, type: Key['type']): (from: number, to: number) => number {
  return (from, to) => {
    const number = line.numberAt(from, to);
    if (number === undefined) warn?.(`--where takes a value of ${readable(name)} as missing, since it is no number.`);
    if (number === undefined || number === MISSING) return MISSING;
    return type === 'Float' ? Math.fround(number) : Math.trunc(number);
  };
}

/** Returns a function that puts the chosen values of a list into `items` from `at` on, and returns how many they are. */
function listReader(
  scope: Scope,
  name: string,
  type: Key['type'],
  subscript: Subscript,
): (from: number, to: number, items: number[], at: number) => number {
  const numberAt = numberReader(scope, name, type);
  return (from, to, items, at) => {
    let count = 0;
    for (let index = 0; from <= to; index++) {
      const end = scope.line.find(from, to, COMMA);
      if (subscript === EVERY || subscript.has(index)) items[at + count++] = numberAt(from, end);
      from = end + 1;
    }
    return count;
  };
}

export function chosenTexts(list: string, subscript: Subscript): string {
  if (subscript === EVERY) return list;
  return list
    .split(',')
    .filter((_, index) => subscript.has(index))
    .join();
}

export function qualTerm(scope: Scope): Numbers {
  const { line } = scope;
  const numberAt = numberReader(scope, 'QUAL', 'Float');
  const column = { need: 'qual', isNullMissing: true, round: Math.fround };
  return { ...oneNumber(() => numberAt(line.start(Field.Qual), line.end(Field.Qual))), column };
}

export function infoTerm(scope: Scope, { id, type }: Key, subscript: Subscript): Numbers | Texts {
  const { line, needs } = scope;
  const need = `info.${id}`;
  needs.add(need);
  if (type === 'Flag') return oneNumber(() => Number(line.findInfo(id)));
  if (type === 'String') {
    const read = (): string[] | undefined => {
      const text = line.findInfo(id) && chosenTexts(line.bytes.toString('latin1', line.from, line.to), subscript);
      return text ? [text] : undefined;
    };
    return { type: 'texts', read };
  }
  const readList = listReader(scope, `INFO/${id}`, type, subscript);
  const table = { items: [MISSING], width: 1 };
  function read(): Table {
    table.items[0] = MISSING;
    table.width = (line.findInfo(id) && readList(line.from, line.to, table.items, 0)) || 1;
    return table;
  }
  return {
    type: 'numbers',
    read,
    column: { need, isNullMissing: true, round: type === 'Float' ? Math.fround : undefined },
  };
}

/** Returns a function that gives the start and the end of each sample's value, if the line has the key. */
export function cellsOf({ line, needs }: Scope, id: string): () => Int32Array | undefined {
  needs.add(`genotypes.${id}`);
  const bounds = new Int32Array(2 * line.samples);
  return line.once(() => (line.findCells(id, bounds) ? bounds : undefined));
}

export function formatTerm(scope: Scope, { id, type }: Key, samples: Samples, subscript: Subscript): Numbers | Texts {
  const { line } = scope;
  const cells = cellsOf(scope, id);
  if (type !== 'Integer' && type !== 'Float') {
    const textAt = (bounds: Int32Array, row: number): string =>
      chosenTexts(line.bytes.toString('latin1', bounds[2 * row], bounds[2 * row + 1]), subscript) || '.';
    const read = (): string[] | undefined => {
      const bounds = cells();
      return bounds && Array.from(samples, (isMeant, row) => (isMeant ? textAt(bounds, row) : '.'));
    };
    return { type: 'texts', samples, read: line.once(read) };
  }

  const readList = listReader(scope, `FORMAT/${id}`, type, subscript);
  const table = { items: [MISSING], width: 1 };
  /** Returns the width that the rows need. If the table is narrower, they have overwritten each other. */
  function fill(bounds: Int32Array | undefined): number {
    const { items, width } = table;
    if (width * samples.length > MOST_VALUES) line.refuse(`has too many values of ${readable(id)} for --where`);
    while (items.length < width * samples.length) items.push(MISSING);
    let widest = width;
    for (let row = 0; row < samples.length; row++) {
      let count = bounds ? readList(bounds[2 * row]!, bounds[2 * row + 1]!, items, row * width) : 0;
      widest = Math.max(widest, count);
      while (count < width) items[row * width + count++] = MISSING;
    }
    return widest;
  }
  function read(): Table {
    const bounds = cells();
    // Most samples have as many values as the first, so one pass is usually enough.
    const narrowest = bounds ? (subscript.count ?? readList(bounds[0]!, bounds[1]!, table.items, 0)) : 1;
    table.width = Math.max(1, narrowest);
    const widest = fill(bounds);
    if (widest === table.width) return table;
    table.width = widest;
    fill(bounds);
    return table;
  }
  return { type: 'numbers', samples, read: line.once(read) };
}
