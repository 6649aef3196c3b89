import {
  buildTable,
  DISTANCE_BITS,
  DISTANCE_SYMBOLS,
  DISTANCE_TABLE,
  LENGTH_BITS,
  LENGTH_SYMBOLS,
  LENGTH_TABLE,
  LITERAL,
  PRECODE_BITS,
} from './huffman';

export const PRECODE_ORDER = memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]);
const PRECODE_TABLE = memory.data(4 << PRECODE_BITS, 16);
/** Room for both codes, and for a run of zeros that overshoots them. */
const LENGTHS = memory.data(288 + 32 + 160, 16);

/** The next unread bit of the deflate stream, as a byte address times 8. */
@unmanaged
export class BitCursor {
  position: u64;

  /** @inline */
  get address(): usize {
    return usize(this.position >> 3);
  }

  /** @inline */
  peek(count: i32): i32 {
    return i32(load<u32>(this.address) >> u32(this.position & 7)) & ((1 << count) - 1);
  }

  /** @inline */
  take(count: i32): i32 {
    const value = this.peek(count);
    this.position += count;
    return value;
  }
}

function buildTables(lengthCodes: i32, distanceCodes: i32): bool {
  return (
    buildTable(LENGTH_TABLE, LENGTH_BITS, LENGTHS, lengthCodes, LENGTH_SYMBOLS) &&
    buildTable(DISTANCE_TABLE, DISTANCE_BITS, LENGTHS + lengthCodes, distanceCodes, DISTANCE_SYMBOLS)
  );
}

/** The 288 lengths of the fixed code for literals and lengths, and then the 32 of that for distances. */
export function writeFixedLengths(to: usize): void {
  for (let i = 0; i < 320; i++) store<u8>(to + i, i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : i < 288 ? 8 : 5);
}

export function useFixedCodes(): bool {
  writeFixedLengths(LENGTHS);
  return buildTables(288, 32);
}

/** Reads the codes of a dynamic block into the tables. Returns false if they are invalid or pass `end`. */
export function readDynamicCodes(cursor: BitCursor, end: usize): bool {
  const lengthCodes = 257 + cursor.take(5);
  const distanceCodes = 1 + cursor.take(5);
  const precodes = 4 + cursor.take(4);
  if (lengthCodes > 286 || distanceCodes > 30) return false;
  for (let i = 0; i < 19; i++) store<u8>(LENGTHS + load<u8>(PRECODE_ORDER + i), i < precodes ? cursor.take(3) : 0);
  // The precode's symbols stand for themselves, as literals do.
  if (!buildTable(PRECODE_TABLE, PRECODE_BITS, LENGTHS, 19, LENGTH_SYMBOLS)) return false;

  let filled = 0;
  while (filled < lengthCodes + distanceCodes) {
    const entry = load<i32>(PRECODE_TABLE + 4 * cursor.peek(PRECODE_BITS));
    if (!(entry & LITERAL) || cursor.address >= end) return false;
    cursor.position += entry & 0xff;
    const symbol = (entry >> 16) & 0xff;
    if (symbol < 16) {
      store<u8>(LENGTHS + filled++, symbol);
      continue;
    }
    if (symbol == 16 && filled == 0) return false;
    const repeated = i8x16.splat(symbol == 16 ? load<u8>(LENGTHS + filled - 1) : 0);
    const run = symbol == 16 ? 3 + cursor.take(2) : symbol == 17 ? 3 + cursor.take(3) : 11 + cursor.take(7);
    for (let i = 0; i < run; i += 16) v128.store(LENGTHS + filled + i, repeated);
    filled += run;
  }
  const canEnd = load<u8>(LENGTHS + 256) != 0;
  return filled == lengthCodes + distanceCodes && canEnd && buildTables(lengthCodes, distanceCodes);
}
