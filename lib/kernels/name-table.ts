/** The table that `findName` in assembly/shared/name-table.ts searches. Of equal names, the first counts. */
export function nameTable(entries: readonly (readonly [name: Buffer, number: number])[]): Buffer {
  const mask = 2 ** Math.ceil(Math.log2(2 * entries.length + 1)) - 1;
  const words = new Int32Array(1 + 3 * (mask + 1)).fill(-1);
  words[0] = mask;
  let offset = words.byteLength;
  for (const [name, number] of entries) {
    let hash = name.reduce((sum, byte) => (Math.imul(sum, 131) + byte) | 0, 0);
    while (words[3 + 3 * (hash & mask)]! >= 0) hash++;
    words.set([offset, name.length, number], 1 + 3 * (hash & mask));
    offset += name.length;
  }
  return Buffer.concat([new Uint8Array(words.buffer), ...entries.map(([name]) => name)]);
}
