export function hashOf(name: Buffer): number {
  let hash = 0;
  for (const byte of name) hash = (Math.imul(hash, 131) + byte) | 0;
  return hash;
}

/**
 * The table that `findName` in assembly/base/name-table.ts searches. Of equal names, the first counts.
 * It goes through `entries` twice.
 */
export function nameTable(entries: Iterable<readonly [name: Buffer, number: number]>): Buffer {
  let [count, nameBytes] = [0, 0];
  for (const [name] of entries) [count, nameBytes] = [count + 1, nameBytes + name.length];
  const mask = 2 ** Math.ceil(Math.log2(1.5 * count + 1)) - 1;
  let offset = 4 * (1 + 3 * (mask + 1));
  const table = Buffer.alloc(offset + nameBytes);
  const words = new Int32Array(table.buffer, table.byteOffset, offset / 4).fill(-1);
  words[0] = mask;
  for (const [name, number] of entries) {
    let hash = hashOf(name);
    while (words[3 + 3 * (hash & mask)]! >= 0) hash++;
    const slot = 1 + 3 * (hash & mask);
    words[slot] = offset;
    words[slot + 1] = name.length;
    words[slot + 2] = number;
    table.set(name, offset);
    offset += name.length;
  }
  return table;
}
