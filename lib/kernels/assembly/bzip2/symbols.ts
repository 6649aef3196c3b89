// The first half of a bzip2 block: Huffman codes, runs and move-to-front, which give the last
// column of the Burrows-Wheeler matrix. Bits are read from the top of each byte.

export const MOST_ROWS = 900_000;
const GROUP_SIZE = 50;
const MOST_SELECTORS = 1 << 15;
const LONGEST_CODE = 20;
const TABLE_BITS = 10;

// One of a block's codes. TABLE has an entry for the next TABLE_BITS bits, or 0 for a longer codeword.
// An entry is  run digit << 24 | place in the list << 8 | length.
const TABLE = 0;
/** For each length: the first LONGEST_CODE bits that need a longer codeword. */
const LIMITS = TABLE + (4 << TABLE_BITS);
/** For each length: a codeword's index in SORTED, less the codeword. */
const BASES = LIMITS + 4 * (LONGEST_CODE + 1);
const SORTED = BASES + 4 * (LONGEST_CODE + 1);
const CODE_SIZE = SORTED + 4 * 258;
const END_OF_BLOCK = 256;

const CODES = memory.data(6 * CODE_SIZE, 16);
const SELECTORS = memory.data(MOST_SELECTORS);
const LENGTHS = memory.data(258);
/** The bytes in use, most recent first. */
const LIST = memory.data(16 + 256, 16) + 16;
/** How often each byte has come. */
export const COUNTS = memory.data(4 * 256, 16);

/** For each place below 16: the shuffle that moves it to the front. */
const TO_FRONT = memory.data(16 * 16, 16);
for (let i = 0; i < 256; i++) {
  const lane = i & 15;
  store<u8>(TO_FRONT + i, lane == 0 ? i >> 4 : lane - i32(lane <= i >> 4));
}

/** The next unread bit, as a byte address times 8. */
let position: u64 = 0;
let inputEnd: u64 = 0;

export function startReading(from: u64, end: usize): void {
  position = from;
  inputEnd = u64(end) << 3;
}

export function readingPosition(): u64 {
  return position;
}

/**
 * At least 57 bits, from the top.
 * @inline
 */
export function bitsAt(bit: u64): u64 {
  const bytes = v128.load64_zero(usize(bit >> 3));
  const swapped = i8x16.shuffle(bytes, bytes, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
  return u64(i64x2.extract_lane(swapped, 0)) << (bit & 7);
}

/** Past the input's end come zeros, which end every loop. */
export function takeBits(count: i32): i32 {
  const value = position > inputEnd ? 0 : i32(bitsAt(position) >> (64 - count));
  position += count;
  return value;
}

/** Returns how many bytes are in use. */
function readList(): i32 {
  let used = 0;
  for (let high = 0, ranges = takeBits(16); high < 16; high++) {
    const bytes = ranges & (0x8000 >> high) ? takeBits(16) : 0;
    for (let low = 0; low < 16; low++) if (bytes & (0x8000 >> low)) store<u8>(LIST + used++, 16 * high + low);
  }
  return used;
}

function readSelectors(count: i32, codes: i32): bool {
  let recent = 0x543210;
  for (let i = 0; i < count; i++) {
    let shift = 0;
    while (takeBits(1)) if ((shift += 4) == 4 * codes) return false;
    const code = (recent >> shift) & 15;
    recent = (recent & (-16 << shift)) | ((recent & ~(-1 << shift)) << 4) | code;
    store<u8>(SELECTORS + i, code);
  }
  return true;
}

function readLengths(symbols: i32): bool {
  for (let symbol = 0, length = takeBits(5); symbol < symbols;) {
    if (length < 1 || length > LONGEST_CODE) return false;
    if (takeBits(1)) length += 1 - 2 * takeBits(1);
    else store<u8>(LENGTHS + symbol++, length);
  }
  return true;
}

/** Codewords that do not fit are left out: bzip2 accepts a bad code as long as the block does not use it. */
function buildCode(code: usize, symbols: i32): void {
  memory.fill(code + TABLE, 0, 4 << TABLE_BITS);
  for (let length = 1, word = 0, rank = 0; length <= LONGEST_CODE; length++, word <<= 1) {
    store<i32>(code + 4 * length, rank - word, BASES);
    for (let symbol = 0; symbol < symbols && word < 1 << length; symbol++) {
      if (i32(load<u8>(LENGTHS + symbol)) != length) continue;
      const meaning = symbol < 2 ? (symbol + 1) << 24 : (symbol == symbols - 1 ? END_OF_BLOCK : symbol - 1) << 8;
      store<i32>(code + 4 * rank++, meaning | length, SORTED);
      const spare = TABLE_BITS - length;
      if (spare >= 0)
        for (let i = word << spare; i < (word + 1) << spare; i++) store<i32>(code + 4 * i, meaning | length);
      word++;
    }
    store<i32>(code + 4 * length, word << (LONGEST_CODE - length), LIMITS);
  }
}

/**
 * The entry of a codeword that is too long for the table, or 0 if there is none.
 * @inline
 */
function longEntry(code: usize, bits: u64): i32 {
  const top = i32(bits >> (64 - LONGEST_CODE));
  let length = TABLE_BITS + 1;
  while (length <= LONGEST_CODE && top >= load<i32>(code + 4 * length, LIMITS)) length++;
  const rank = load<i32>(code + 4 * length, BASES) + (top >> (LONGEST_CODE - length));
  return length > LONGEST_CODE ? 0 : load<i32>(code + 4 * rank, SORTED);
}

/**
 * Moves a place of 16 or more to the front of the list, whose first 16 bytes are `front`. Returns the new 16.
 * @inline
 */
function moveFarToFront(front: v128, place: i32): v128 {
  v128.store(LIST, front);
  const byte = load<u8>(LIST + place);
  for (let at = LIST + place; at > LIST; at -= 16) v128.store(at - 15, v128.load(at - 16));
  return i8x16.replace_lane(v128.load(LIST), 0, byte);
}

/**
 * Runs and other symbols alternate at random, so no branch tells them apart: a run's digit moves place 0
 * to the front and writes its share of the run at once, and any other symbol writes a run of one.
 */
function decodeColumn(selectors: i32, column: usize): i32 {
  let front = v128.load(LIST);
  let rows = 0;
  let weight = 0;
  let bit = position;
  for (let group = 0; group < selectors && bit <= inputEnd; group++) {
    const code = CODES + CODE_SIZE * i32(load<u8>(SELECTORS + group));
    let bits = bitsAt(bit);
    for (let left = GROUP_SIZE; left > 0; left--) {
      let entry = load<i32>(code + 4 * usize(bits >> (64 - TABLE_BITS)), TABLE);
      if (!entry) entry = longEntry(code, bits);
      // This read does not wait for the entry, and still holds the whole of the next codeword.
      bits = bitsAt(bit) << entry;
      bit += entry & 0xff;

      const place = (entry >> 8) & 0xffff;
      if (place < 16) front = i8x16.swizzle(front, v128.load(place << 4, TO_FRONT));
      else if (place != END_OF_BLOCK) front = moveFarToFront(front, place);
      else {
        position = bit;
        return rows;
      }
      const isRun = entry >= 1 << 24;
      const count = ((entry >> 24) << weight) + i32(!isRun);
      weight = (weight + 1) & -i32(isRun);
      if (!entry || count > MOST_ROWS - rows) {
        position = bit;
        return 0;
      }

      const byte = i32(i8x16.extract_lane_u(front, 0));
      const seen = load<i32>(byte << 2, COUNTS);
      store<i32>(byte << 2, seen + count, COUNTS);
      let cells = i32x4.add(i32x4.splat((seen << 8) | byte), i32x4(0, 1 << 8, 2 << 8, 3 << 8));
      let row = rows;
      rows += count;
      do {
        v128.store(column + 4 * row, cells);
        v128.store(column + 4 * row, i32x4.add(cells, i32x4.splat(4 << 8)), 16);
        cells = i32x4.add(cells, i32x4.splat(8 << 8));
      } while ((row += 8) < rows);
    }
  }
  position = bit;
  return 0;
}

/**
 * Reads a block from its list of bytes on. For each row it writes a cell: how often the row's byte came
 * before << 8 | that byte. Returns the number of rows, or 0 for bad data. It may read 160 bytes past the input's end.
 */
export function readColumn(column: usize): i32 {
  const symbols = readList() + 2;
  const codes = takeBits(3);
  const selectors = takeBits(15);
  if (symbols == 2 || codes < 2 || codes > 6 || !readSelectors(selectors, codes)) return 0;
  for (let i = 0; i < codes; i++) {
    if (!readLengths(symbols)) return 0;
    buildCode(CODES + CODE_SIZE * i, symbols);
  }
  memory.fill(COUNTS, 0, 4 * 256);
  return decodeColumn(selectors, column);
}
