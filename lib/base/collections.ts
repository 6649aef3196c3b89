export function sum(values: readonly number[]): number;
export function sum<Item>(items: readonly Item[], amount: (item: Item) => number): number;
export function sum(items: readonly unknown[], amount = (item: unknown): number => item as number): number {
  return items.reduce((total: number, item) => total + amount(item), 0);
}

/** The nearest whole number within the bounds that is not below `value`. */
export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, Math.ceil(value)));
}

/** Adds an item to a set. False if it was there already. */
export function isNew<Item>(seen: Set<Item>, item: Item): boolean {
  if (seen.has(item)) return false;
  seen.add(item);
  return true;
}

/** Adds to a key's count, which starts at zero, and returns the new count. */
export function addCount<Key>(counts: Map<Key, number>, key: Key, amount = 1): number {
  const count = amount + (counts.get(key) ?? 0);
  counts.set(key, count);
  return count;
}

/** As `Map.groupBy`, which Node 20 lacks. */
export function groupedBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key)!.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Cuts a list into lists of `size` items. The last may be shorter. */
export function inGroupsOf<Item>(size: number, items: readonly Item[]): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** For `sort`. Text is ordered by its code units, and so alike in every locale. */
export function ascending<Value extends string | number | bigint>(a: Value, b: Value): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Looks a table up backwards: the first key that has this value. */
export function keyWith<Key extends string>(table: Record<Key, unknown>, value: unknown): Key | undefined {
  return (Object.keys(table) as Key[]).find((key) => table[key] === value);
}
