// The encodings of CRAM's data series. lib/formats/cram/layout.ts lays out what these functions read.
import { Bytes, find, refuse } from '../base/bytes';

export enum Encoding {
  Missing = 0,
  External = 1,
  Huffman = 3,
  ByteArrayLength = 4,
  ByteArrayStop = 5,
  Beta = 6,
  Subexponential = 7,
  Gamma = 9,
  // These two are not in files: a Huffman code of one symbol, and a series that the job does not need.
  Constant = 10,
  Skipped = 11,
}

/** The unread bytes of a block. */
@unmanaged
class Block {
  at: usize;
  end: usize;
}

@unmanaged
export class Codec {
  encoding: Encoding;
  /** A block, a constant, an offset, Huffman codes, or the codec of the lengths. */
  first: i32;
  /** A stop byte, a number of bits, the codes' end, or the codec of the values. */
  second: i32;
}

/** In order of length. */
@unmanaged
class HuffmanCode {
  length: i32;
  code: i32;
  symbol: i32;
}

let core = changetype<Block>(0);
let bitsUsed = 0;
/** How many more bytes and features the slice may decode to. Constants cost no input, so only this stops them. */
let budget: i64 = 0;

export function startSlice(coreBlock: usize, limit: i32): void {
  core = changetype<Block>(coreBlock);
  budget = limit;
  bitsUsed = 0;
}

/** @inline */
export function spend(size: i64): void {
  if (size < 0) refuse(0, 'holds a negative length');
  if ((budget -= size) < 0) refuse(0, 'decodes to more than --max-record-size allows');
}

/** @inline */
function take(block: Block, count: usize): usize {
  const at = block.at;
  if (count > block.end - at) refuse(0, 'has a block that ends before its reads do');
  block.at = at + count;
  return at;
}

function readBits(count: i32): i32 {
  if (u32(count) > 32) refuse(0, 'holds a number of more than 32 bits');
  let value = 0;
  for (; count > 0; count--) {
    if (bitsUsed == 0) take(core, 1);
    value = (value << 1) | ((load<u8>(core.at - 1) >> u8(7 - bitsUsed)) & 1);
    bitsUsed = (bitsUsed + 1) & 7;
  }
  return value;
}

/** Reads up to the first bit that is not `bit`. */
function countBits(bit: i32): i32 {
  let count = 0;
  while (readBits(1) == bit) count++;
  return count;
}

function readHuffman(codec: Codec): i32 {
  let length = 0;
  let code = 0;
  for (let at = codec.first; at < codec.second; at += i32(offsetof<HuffmanCode>())) {
    const entry = changetype<HuffmanCode>(at);
    code = (code << (entry.length - length)) | readBits(entry.length - length);
    length = entry.length;
    if (code == entry.code) return entry.symbol;
  }
  refuse(0, 'holds bits that are no Huffman code');
  return 0;
}

function readFromCore(codec: Codec): i32 {
  if (codec.encoding == Encoding.Huffman) return readHuffman(codec);
  if (codec.encoding == Encoding.Beta) return readBits(codec.second) - codec.first;
  if (codec.encoding == Encoding.Gamma) {
    const bits = countBits(0);
    return ((1 << bits) | readBits(bits)) - codec.first;
  }
  if (codec.encoding != Encoding.Subexponential) refuse(0, 'uses a data series that it gives no usable encoding');
  const ones = countBits(1);
  const bits = codec.second + max(ones - 1, 0);
  return ((i32(ones > 0) << bits) | readBits(bits)) - codec.first;
}

/** ITF-8: the leading ones of the first byte count the bytes that follow. */
function readLongItf8(block: Block, first: u32): i32 {
  const more = min<u32>(clz(~(first << 24)), 4);
  const next = bswap(load<u32>(take(block, more)));
  if (more == 4) return (first << 28) | ((next >> 8) << 4) | (next & 15);
  return ((first & (0x7f >> more)) << (8 * more)) | (next >> (32 - 8 * more));
}

/** Of an external codec. */
export function hasMore(codec: Codec): bool {
  const block = changetype<Block>(codec.first);
  return block.at < block.end;
}

export function readByte(codec: Codec): i32 {
  if (codec.encoding == Encoding.External) return load<u8>(take(changetype<Block>(codec.first), 1));
  return codec.encoding >= Encoding.Constant ? codec.first : readFromCore(codec);
}

export function readInteger(codec: Codec): i32 {
  if (codec.encoding != Encoding.External)
    return codec.encoding >= Encoding.Constant ? codec.first : readFromCore(codec);
  const block = changetype<Block>(codec.first);
  const first = u32(load<u8>(take(block, 1)));
  return first < 0x80 ? first : readLongItf8(block, first);
}

const scratch = changetype<Bytes>(memory.data(offsetof<Bytes>()));

/** Returns where the next `count` bytes lie, until the next call. */
export function readBytes(codec: Codec, count: i32): usize {
  if (codec.encoding == Encoding.External) return take(changetype<Block>(codec.first), count);
  const bytes = scratch.reserve(count);
  if (codec.encoding >= Encoding.Constant) memory.fill(bytes, u8(codec.first), count);
  else for (let i = 0; i < count; i++) store<u8>(bytes + i, readByte(codec));
  return bytes;
}

/** The length of what `readArray` last returned. */
export let arrayLength: i32 = 0;

/** Returns where the next array lies, until the next call. A codec of single values gives one byte. */
export function readArray(codec: Codec): usize {
  if (codec.encoding == Encoding.ByteArrayStop) {
    const block = changetype<Block>(codec.first);
    arrayLength = i32(find(block.at, block.end, u8(codec.second)) - block.at);
    return take(block, arrayLength + 1);
  }
  const hasLength = codec.encoding == Encoding.ByteArrayLength;
  arrayLength = hasLength ? readInteger(changetype<Codec>(codec.first)) : i32(codec.encoding != Encoding.Skipped);
  spend(arrayLength);
  return readBytes(hasLength ? changetype<Codec>(codec.second) : codec, arrayLength);
}
