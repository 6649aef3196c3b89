// WebAssembly has no carry-less multiplication, but x^300 + x^155 + x^117 + x^89 + 1 is a multiple of
// the CRC-32 polynomial, and stays one with x standing for a whole vector. So a vector can be
// removed from a message by adding it to four later ones, and the checksum stays the same.
import { SLACK } from '../base/bytes';

const TAIL: usize = 16 * 300;
const LONGEST: usize = 1 << 16;

/** The removed vectors, behind a tail's worth of zeros. */
const REMOVED = heap.alloc(2 * TAIL + LONGEST);
const REMAINDER = heap.alloc(TAIL + SLACK);
memory.fill(REMOVED, 0, TAIL);

/**
 * What the vectors before it add to the vector `TAIL` bytes after `at`.
 * @inline
 */
function carried(at: usize): v128 {
  return v128.xor(
    v128.xor(v128.load(at), v128.load(at, 16 * 89)),
    v128.xor(v128.load(at, 16 * 117), v128.load(at, 16 * 155)),
  );
}

/**
 * Reduces a message of 8 to 64 KiB, and the checksum `before` it, to 4,800 to 4,815 bytes whose
 * checksum from an empty register is the same. Returns their address.
 */
export function foldForCrc(from: usize, length: usize, before: i32): usize {
  const removed = (length - TAIL) & ~15;
  const end = REMOVED + removed;
  v128.store(REMOVED, v128.xor(v128.load(from), i32x4.replace_lane(i32x4.splat(0), 0, ~before)), TAIL);
  for (let at = REMOVED + 16, next = from + 16; at < end; at += 16, next += 16) {
    v128.store(at, v128.xor(v128.load(next), carried(at)), TAIL);
  }
  memory.fill(end + TAIL, 0, TAIL);
  for (let i: usize = 0; i <= TAIL; i += 16) {
    v128.store(REMAINDER + i, v128.xor(v128.load(from + removed + i), carried(end + i)));
  }
  return REMAINDER;
}
