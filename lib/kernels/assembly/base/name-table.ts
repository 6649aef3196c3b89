// A hash table from names to numbers, which `nameTable` in ../../name-table.ts lays out:
//
//   the number of slots less one | for each slot: its name's offset and length, and its number | the names
//
// An empty slot has the number -1.
const SLOT_SIZE = 12;

function isSame(first: usize, second: usize, length: usize): bool {
  for (let i: usize = 0; i < length; i++) if (load<u8>(first + i) != load<u8>(second + i)) return false;
  return true;
}

/** The number of the name from `from` to `end`, or -1. */
export function findName(table: usize, from: usize, end: usize): i32 {
  let hash: u32 = 0;
  for (let at = from; at < end; at++) hash = hash * 131 + load<u8>(at);
  while (true) {
    const slot = table + 4 + SLOT_SIZE * (hash++ & load<u32>(table));
    const number = load<i32>(slot, 8);
    if (number < 0) return -1;
    if (load<u32>(slot, 4) == end - from && isSame(table + load<u32>(slot), from, end - from)) return number;
  }
}
