import { Arena } from '../kernels/arena.js';
import { memory } from '../kernels/index.js';
import { BGZF_END } from './bgzf.js';
import { appendGzip } from './deflate.js';

/** The most plain bytes in a block. Even stored as they are, they leave room for its header and footer. */
export const BGZF_BLOCK_SIZE = 0xff00;
/** Its last two bytes are the block's size, less one. */
const HEADER = BGZF_END.subarray(0, 18);

/** Compresses bytes into full blocks and a last, shorter one. They may be a view of kernel memory, which this may void. */
export function bgzfBlocks(plain: Uint8Array, level?: number): Buffer[] {
  const { length, byteOffset } = plain;
  const isInKernels = plain.buffer === memory().buffer;
  using arena = new Arena();
  const [copy, out] = [arena.bytes(), arena.bytes()];
  const blocks: Buffer[] = [];
  for (let at = 0; at < length; at += BGZF_BLOCK_SIZE) {
    const size = Math.min(BGZF_BLOCK_SIZE, length - at);
    const start = isInKernels ? byteOffset + at : copy.clear().append(plain.subarray(at, at + size)).start;
    appendGzip(start, start + size, out, level, HEADER);
    out.view().writeUInt16LE(out.length - 1, HEADER.length - 2);
    blocks.push(out.take());
  }
  return blocks;
}
