// The kernels' deflate encoder, and the gzip members around what it writes.
import { deflateRawSync } from 'node:zlib';
import type { Bytes } from '../kernels/arena.js';
import { crc32 } from '../kernels/crc32.js';
import { kernels, memory } from '../kernels/index.js';

const DEFAULT_LEVEL = 6;
const SMALLEST_LEVEL = 9;
const FOOTER_SIZE = 8;
/** No name, no time and no system. */
const PLAIN_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);

/** Appends one gzip member, of any size. The bytes between the two addresses must not be those of `out`. */
export function appendGzip(
  start: number,
  end: number,
  out: Bytes,
  level = DEFAULT_LEVEL,
  header: Uint8Array = PLAIN_HEADER,
): void {
  const before = out.append(header).length;
  kernels.deflate(start, end, out.handle, level);
  // Ours is the faster, but on noisy qualities zlib can be a little smaller.
  const other = level === SMALLEST_LEVEL && deflateRawSync(memory().subarray(start, end), { level: 7, memLevel: 9 });
  if (other && other.length < out.length - before) {
    out.end = out.start + before;
    out.append(other);
  }
  const footer = out.reserve(FOOTER_SIZE);
  memory().writeUInt32LE(crc32(start, end), footer);
  out.end = memory().writeUInt32LE(end - start, footer + 4);
}
