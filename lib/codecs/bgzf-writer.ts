import { crc32, deflateRawSync } from 'node:zlib';
import { BGZF_END } from './bgzf.js';

/** The most plain bytes in a block. Even stored as they are, they leave room for its header and footer. */
export const BGZF_BLOCK_SIZE = 0xff00;
const LEVEL = 5;
const HEADER_SIZE = 18;
const FOOTER_SIZE = 8;

function bgzfBlock(plain: Uint8Array, level: number): Buffer {
  const deflated = deflateRawSync(plain, { level, memLevel: 9, chunkSize: 1 << 16 });
  const size = HEADER_SIZE + deflated.length + FOOTER_SIZE;
  const block = Buffer.concat([BGZF_END.subarray(0, HEADER_SIZE), deflated], size);
  block.writeUInt16LE(size - 1, HEADER_SIZE - 2);
  block.writeUInt32LE(crc32(plain), size - FOOTER_SIZE);
  block.writeUInt32LE(plain.length, size - 4);
  return block;
}

/** Compresses bytes into full blocks and a last, shorter one. */
export function bgzfBlocks(plain: Uint8Array, level = LEVEL): Buffer[] {
  const blocks: Buffer[] = [];
  for (let at = 0; at < plain.length; at += BGZF_BLOCK_SIZE)
    blocks.push(bgzfBlock(plain.subarray(at, at + BGZF_BLOCK_SIZE), level));
  return blocks;
}
