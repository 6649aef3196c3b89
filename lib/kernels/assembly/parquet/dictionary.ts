import { Bytes } from '../base/bytes';

/** A slot of the hash table, which is open-addressed and at most half full. */
@unmanaged
class Slot {
  /** A value of up to 8 bytes itself, or the hash of a longer one. */
  key: u64;
  /** The value's index plus one. Zero marks a free slot. */
  number: u32;
  /** Where the value lies in the dictionary page. */
  offset: u32;
}

const GOLDEN: u64 = 0x9e3779b97f4a7c15;

/**
 * The first `count` bytes at `at`, for a count of 1 to 8.
 * @inline
 */
function head(at: usize, count: usize): u64 {
  return load<u64>(at) & (u64(-1) >> (64 - 8 * count));
}

/** @inline */
function keyOf(at: usize, size: usize): u64 {
  let key: u64 = 0;
  for (; size > 8; size -= 8, at += 8) key = rotl<u64>((key ^ load<u64>(at)) * GOLDEN, 29);
  return key ^ head(at, size);
}

/** @inline */
function same(a: usize, b: usize, size: usize): bool {
  for (; size > 8 && load<u64>(a) == load<u64>(b); size -= 8) {
    a += 8;
    b += 8;
  }
  return size <= 8 && head(a, size) == head(b, size);
}

/** @inline */
function add(
  page: usize,
  slots: usize,
  slotBits: i32,
  entries: i32,
  mostEntries: i32,
  from: usize,
  end: usize,
  width: usize,
  indexes: usize,
): i32 {
  const dictionary = changetype<Bytes>(page);
  const mask: usize = (1 << slotBits) - 1;
  let out = changetype<Bytes>(indexes).reserve(end - from);
  for (let size = width; from < end; from += size, out += 4) {
    if (!width) size = 4 + load<u32>(from);
    const key = keyOf(from, size);
    let probe = usize((key * GOLDEN) >> (64 - slotBits));
    let slot = changetype<Slot>(slots + probe * offsetof<Slot>());
    while (slot.number && !(slot.key == key && (width || same(dictionary.start + slot.offset, from, size)))) {
      probe = (probe + 1) & mask;
      slot = changetype<Slot>(slots + probe * offsetof<Slot>());
    }
    if (!slot.number) {
      if (entries >= mostEntries) return -1;
      slot.key = key;
      slot.number = ++entries;
      slot.offset = dictionary.length;
      dictionary.append(from, size);
    }
    store<u32>(out, slot.number - 1);
  }
  changetype<Bytes>(indexes).end = out;
  return entries;
}

/**
 * Appends the index of each PLAIN value to `indexes`, and new values to the dictionary page.
 * `width` is a value's size, or 0 for text. `slots` is a zeroed table of `1 << slotBits` slots.
 * Returns the number of entries, or -1 once there would be more than `mostEntries`.
 */
export function addToDictionary(
  page: usize,
  slots: usize,
  slotBits: i32,
  entries: i32,
  mostEntries: i32,
  from: usize,
  end: usize,
  width: usize,
  indexes: usize,
): i32 {
  // With a constant width, each call becomes a loop of its own.
  if (width == 0) return add(page, slots, slotBits, entries, mostEntries, from, end, 0, indexes);
  if (width == 4) return add(page, slots, slotBits, entries, mostEntries, from, end, 4, indexes);
  return add(page, slots, slotBits, entries, mostEntries, from, end, 8, indexes);
}
