// The kernels' deflate encoder, and the gzip members around what it writes.
import type { Bytes } from '../kernels/arena.js';
import { crc32 } from '../kernels/crc32.js';
import { kernels, memory } from '../kernels/index.js';

const DEFAULT_LEVEL = 6;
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
  kernels.deflate(start, end, out.append(header).handle, level);
  const footer = out.reserve(FOOTER_SIZE);
  memory().writeUInt32LE(crc32(start, end), footer);
  out.end = memory().writeUInt32LE(end - start, footer + 4);
}
