import { CHECKED, checkGuard, GUARD_SIZE, writeGuard } from './guard';
import { refuseLargeRecord, refuseRecord } from './host';

/** Every buffer has this much room past its end, so that a kernel may read and write whole vectors. */
export const SLACK: usize = 64;

/** A growable buffer. */
@unmanaged
export class Bytes {
  start: usize;
  end: usize;
  limit: usize;

  /** @inline */
  get length(): usize {
    return this.end - this.start;
  }

  /**
   * Makes room for `count` more bytes, and returns where they go. The caller then moves `end`.
   * @inline
   */
  reserve(count: usize): usize {
    if (CHECKED) this.check();
    if (this.end + count > this.limit) this.grow(count);
    return this.end;
  }

  /** @inline */
  push<T>(value: T): void {
    const at = this.reserve(sizeof<T>());
    store<T>(at, value);
    this.end = at + sizeof<T>();
  }

  /**
   * Like `push`, into room that is reserved already.
   * @inline
   */
  put<T>(value: T): void {
    const at = this.end;
    store<T>(at, value);
    this.end = at + sizeof<T>();
  }

  /** @inline */
  append(from: usize, count: usize): void {
    this.end = copy(this.reserve(count), from, count);
  }

  grow(count: usize): void {
    const length = this.length;
    const wanted = length + count;
    // Spare room would hide that a kernel writes more than it has reserved, so the checked build leaves little.
    const capacity = wanted + (CHECKED ? wanted >> 8 : min<usize>(wanted, 32 << 20));
    const size = capacity + SLACK + GUARD_SIZE;
    this.start = this.start ? heap.realloc(this.start, size) : heap.alloc(size);
    this.end = this.start + length;
    this.limit = this.start + capacity;
    if (CHECKED) writeGuard(this.limit + SLACK);
  }

  /** Traps if anything was written past the slack, or the end was moved past what is reserved. */
  check(): void {
    if (this.end > this.limit) unreachable();
    if (this.start) checkGuard(this.limit + SLACK);
  }
}

/**
 * Copies by whole vectors, into the slack if need be: `memory.copy` calls out of WebAssembly, which
 * costs more than a short copy. Returns the end of the copy.
 * @inline
 */
export function copy(to: usize, from: usize, count: usize): usize {
  let done: usize = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    done += 16;
  } while (done < count);
  return to + count;
}

/**
 * The first `byte` from `from` on, or `end` if there is none before it.
 * @inline
 */
export function find(from: usize, end: usize, byte: u8): usize {
  const wanted = i8x16.splat(byte);
  let found = end;
  for (let at = from; at < end; at += 16) {
    const hits = i8x16.bitmask(i8x16.eq(v128.load(at), wanted));
    if (hits) {
      found = min<usize>(at + ctz(hits), end);
      break;
    }
  }
  return found;
}

/**
 * Where the bytes from `at` on stop repeating those `offset` before them.
 * @inline
 */
export function matchEnd(at: usize, offset: usize, end: usize): usize {
  let equal = 16;
  while (equal == 16 && at < end) {
    equal = ctz(~i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(at - offset))));
    at += equal;
  }
  return min(at, end);
}

/** @inline */
export function refuse(record: usize, cause: string, first: f64 = 0, second: f64 = 0): void {
  refuseRecord(record, cause, first, second);
  unreachable();
}

/** @inline */
export function refuseAsTooLarge(record: usize, cause: string, first: f64 = 0, second: f64 = 0): void {
  refuseLargeRecord(record, cause, first, second);
  unreachable();
}
