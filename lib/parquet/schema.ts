import { ascending, isNew } from '../base/collections.js';

export type Leaf = 'text' | 'boolean' | 'int32' | 'int64' | 'float' | 'double';

/** Leaves, lists and items may be null. A struct never is, and an empty one is left out. */
export type Type = Leaf | { list: Type; itemId?: number } | { struct: Field[] };

export interface Field {
  name: string;
  type: Type;
  /** In an Iceberg table: its field id, and what it holds. */
  id?: number;
  doc?: string;
}

/** What a Parquet file holds besides its rows. */
export interface Table {
  fields: Field[];
  /** The footer's key-value metadata. A Buffer holds UTF-8, and spares a long value its copy as a string. */
  metadata: Record<string, string | Buffer>;
}

/** One leaf of a schema: a column as the file stores it. */
export interface LeafColumn {
  path: string[];
  type: Leaf;
  /** How many lists hold it. */
  depth: number;
  id?: number;
}

/** The size of a value in kernel memory. Text has none, and a boolean takes a byte. */
export const WIDTHS: Record<Leaf, number> = { text: 0, boolean: 1, int32: 4, int64: 8, float: 4, double: 8 };

/** The definition level of a value that is there. It may be null, and each list around it null or empty. */
export function presentLevel({ depth }: LeafColumn): number {
  return 2 * depth + 1;
}

export function dottedPath({ path }: Pick<LeafColumn, 'path'>): string {
  return path.join('.');
}

/** A leaf as SQL names it, without the parts of its lists. */
export function columnName(leaf: Pick<LeafColumn, 'path'>): string {
  return dottedPath(leaf).replaceAll('.list.element', '');
}

export function leavesOf(fields: readonly Field[], parents: string[] = [], depth = 0): LeafColumn[] {
  return fields.flatMap(({ name, type, id }) => {
    const path = [...parents, name];
    if (typeof type === 'string') return [{ path, type, depth, id }];
    if ('struct' in type) return leavesOf(type.struct, path, depth);
    return leavesOf([{ name: 'element', type: type.list, id: type.itemId }], [...path, 'list'], depth + 1);
  });
}

/**
 * Names that every reader takes: letters, digits and `_`, and distinct even when lower-cased, as Athena has them.
 * Which of two rivals gets a suffix depends on their spelling and never on their order, so that files agree: a name
 * that needs no change wins, and then the one that sorts first, as upper case does.
 */
export function safeNames(names: readonly string[], taken: readonly string[] = []): string[] {
  const used = new Set(taken.map((name) => name.toLowerCase()));
  const claim = (name: string): boolean => isNew(used, name.toLowerCase());
  const safe = names.map((name) => name.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_'));
  const sorted = [...names.keys()].sort((a, b) => ascending(names[a]!, names[b]!));
  const changed = sorted.filter((i) => safe[i] !== names[i] || !claim(safe[i]!));
  for (const i of changed) {
    const stem = safe[i]!;
    for (let n = 2; !claim(safe[i]!); n++) safe[i] = `${stem}_${n}`;
  }
  return safe;
}
