import { crc32 as zlibCrc32 } from 'node:zlib';
import { kernels, memory } from './index.js';

// The bounds of `foldForCrc`.
const SHORTEST_FOLD = 8192;
const LONGEST_FOLD = 65_536;
const TAIL = 4800;
/** zlib inverts the checksum that it starts from. */
const EMPTY_REGISTER = 0xffffffff;

/** The CRC-32 of the bytes between two addresses, continued from `crc`. Several times as fast as zlib's. */
export function crc32(start: number, end: number, crc = 0): number {
  for (let length; (length = Math.min(end - start, LONGEST_FOLD)) >= SHORTEST_FOLD; start += length) {
    const remainder = kernels.foldForCrc(start, length, crc);
    crc = zlibCrc32(memory().subarray(remainder, remainder + TAIL + (length % 16)), EMPTY_REGISTER);
  }
  return start < end ? zlibCrc32(memory().subarray(start, end), crc) : crc;
}
