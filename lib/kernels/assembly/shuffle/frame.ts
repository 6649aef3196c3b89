// A frame is a record behind its key; see ../../../stages/shuffle/runs.ts. Keys compare byte by byte.
import { Bytes } from '../base/bytes';

@unmanaged
export class Frame {
  keyLength: u32;
  recordLength: u32;

  /**
   * Starts a frame, in room that is reserved already. The caller puts its key, calls `endKey`, and so on.
   * @inline
   */
  static begin(out: Bytes): Frame {
    const frame = changetype<Frame>(out.end);
    out.end += offsetof<Frame>();
    return frame;
  }

  /** @inline */
  endKey(out: Bytes): void {
    this.keyLength = out.end - this.key;
    this.recordLength = 0;
  }

  /** @inline */
  endRecord(out: Bytes): void {
    this.recordLength = out.end - this.record;
  }

  /** @inline */
  get key(): usize {
    return changetype<usize>(this) + offsetof<Frame>();
  }

  /** @inline */
  get record(): usize {
    return this.key + this.keyLength;
  }

  /** @inline */
  get end(): usize {
    return this.record + this.recordLength;
  }
}

/** What to sort a record by. The key's bytes follow it. A record may have several, or none. */
@unmanaged
export class KeyedRecord {
  record: usize;
  recordEnd: usize;
  keyLength: u32;

  /**
   * Appends one, with room for its key. The caller puts the key, and calls `endKey`.
   * @inline
   */
  static begin(keys: Bytes, record: usize, recordEnd: usize, room: usize): KeyedRecord {
    const keyed = changetype<KeyedRecord>(keys.reserve(offsetof<KeyedRecord>() + room));
    keyed.record = record;
    keyed.recordEnd = recordEnd;
    keys.end = keyed.key;
    return keyed;
  }

  /** @inline */
  endKey(keys: Bytes): void {
    this.keyLength = keys.end - this.key;
  }

  /** @inline */
  get key(): usize {
    return changetype<usize>(this) + offsetof<KeyedRecord>();
  }

  /** @inline */
  get end(): usize {
    return this.key + this.keyLength;
  }
}

/**
 * Puts a number into a key: in 4 bytes, or in 12 where it needs more.
 * @inline
 */
export function putNumber(out: Bytes, value: u64): void {
  out.put<u32>(bswap<u32>(u32(min<u64>(value, u32.MAX_VALUE))));
  if (value >= u32.MAX_VALUE) out.put<u64>(bswap<u64>(value));
}

/** @inline */
export function sharedLength(a: usize, b: usize, most: usize): usize {
  let shared = most;
  for (let i: usize = 0; i < most; i += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(a + i), v128.load(b + i)));
    if (differences) {
      shared = min<usize>(most, i + ctz(differences));
      break;
    }
  }
  return shared;
}

/**
 * Negative if the first key comes before the second. A key comes before those that it starts.
 * @inline
 */
export function compareKeys(a: usize, aLength: usize, b: usize, bLength: usize): i32 {
  const shorter = min<usize>(aLength, bLength);
  const shared = sharedLength(a, b, shorter);
  return shared == shorter ? i32(aLength) - i32(bLength) : i32(load<u8>(a + shared)) - i32(load<u8>(b + shared));
}

/** Whether a buffer holds just these bytes. If not, it does from now on. */
export function isSameAsLast(last: Bytes, from: usize, count: usize): bool {
  if (last.length == count && sharedLength(last.start, from, count) == count) return true;
  last.end = last.start;
  last.append(from, count);
  return false;
}

/** Whether some `KeyedRecord`s are in order, and follow the key in `last`. That gets the last key of theirs. */
export function areKeysInOrder(at: usize, end: usize, last: usize): bool {
  const kept = changetype<Bytes>(last);
  let before = kept.start;
  let length = kept.length;
  for (; at < end; at = before + length) {
    const keyed = changetype<KeyedRecord>(at);
    if (compareKeys(before, length, keyed.key, keyed.keyLength) > 0) return false;
    before = keyed.key;
    length = keyed.keyLength;
  }
  isSameAsLast(kept, before, length);
  return true;
}
