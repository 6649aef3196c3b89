// Guessing which name a misspelled one means.
export const LONGEST_NAME = 40;

/** The fewest letters to add, drop, change or swap with a neighbour. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1]!, (rows[i] = [i])];
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? rows[i - 2]![j - 2]! + 1 : Infinity;
      row[j] = Math.min(above[j]! + 1, row[j - 1]! + 1, above[j - 1]! + Number(a[i - 1] !== b[j - 1]), swapped);
    }
  }
  return rows[a.length]![b.length]!;
}

/** A name without its case, and without what qualifies it, such as `INFO/`, `flag.` or a tag's brackets. */
function gist(name: string): string {
  return name.toLowerCase().replace(/^[a-z]+[/.]|^\[|\]$/g, '');
}

export function nearestOf(given: string, known: readonly string[]): string | undefined {
  const name = gist(given.slice(0, LONGEST_NAME));
  const distances = known.map((other) => distance(name, gist(other.slice(0, LONGEST_NAME))));
  const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
  return least <= Math.ceil(name.length / 3) ? known[distances.indexOf(least)] : undefined;
}
