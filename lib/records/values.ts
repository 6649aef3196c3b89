// Values on their way between users' code and the text of a record.
import { inspect } from 'node:util';
import { latin1Of } from '../base/text.js';
import type { Entries } from './types.js';

export function numberOf(text: string): number {
  return Number(text.replace(/inf(inity)?/i, 'Infinity'));
}

export function unfit(name: string, value: unknown): RangeError {
  const shown = typeof value === 'string' ? JSON.stringify(value) : inspect(value);
  return new RangeError(`${name} cannot be ${shown.slice(0, 80)}.`);
}

/** A user's value as part of a line, with one character for each byte. `separators` must not occur in it. */
export function cellOf(name: string, value: unknown, separators = ''): string {
  if (Number.isFinite(value)) return String(value);
  if (typeof value !== 'string' || new RegExp(`[\t\r\n${separators}]`).test(value)) throw unfit(name, value);
  return latin1Of(value);
}

/** The changes that are given, of which each must name one of `fields`. */
export function changesOf(changes: object, fields: readonly string[]): [string, unknown][] {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  const odd = given.find(([name]) => !fields.includes(name));
  if (odd) throw new TypeError(`${odd[0]} is no field that can be changed. Those are ${fields.join(', ')}.`);
  return given;
}

/** Applies the changes to the entries of `field`. No key may have one of `separators`. */
export function setEntries<Value, Spelled>(
  entries: Map<string, Spelled>,
  [field, changes]: [string, Entries<Value>],
  separators: string,
  spell: (key: string, value: Value) => Spelled,
): Map<string, Spelled> {
  if (typeof changes !== 'object' || !changes || Symbol.iterator in changes)
    throw new TypeError(`${field} takes a plain object of the keys to set. A value of null removes its key.`);
  for (const [name, value] of Object.entries(changes)) {
    const key = cellOf('a key', name, separators);
    if (key === '') throw unfit('a key', key);
    if (value === null) entries.delete(key);
    else if (value !== undefined) entries.set(key, spell(key, value));
  }
  return entries;
}

/** A record's lists and maps are frozen, since a change to one would silently miss the output. */
export function frozenMap<Item, Value>(
  entries: Map<string, Item>,
  valueOf: (item: Item, key: string) => Value,
): Readonly<Record<string, Readonly<Value>>> {
  const pairs = Array.from(entries, ([key, item]) => [key, Object.freeze(valueOf(item, key))] as const);
  return Object.freeze(Object.fromEntries(pairs));
}
