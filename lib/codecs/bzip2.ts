// A bzip2 file is any number of streams. Only a stream's start is aligned to a byte:
//
//   'B' 'Z' 'h' level | blocks: 48 bits of magic, CRC, a flag, data | 48 bits of magic, a sum of the CRCs
import { KIB } from '../base/sizes.js';
import type { Bytes } from '../kernels/arena.js';
import { crc32 } from '../kernels/crc32.js';
import { kernels, memory } from '../kernels/index.js';
import { type Checksum, foldStretches, STREAM_START, type Stretch } from './checksums.js';
import type { Codec, CodecOptions, Decoder } from './codec.js';
import type { RawReader } from './raw-reader.js';

const BLOCK_MAGIC = 0x314159265359;
const END_MAGIC = 0x177245385090;
const STREAM_HEADER = 4;
const MAGIC = 6;
const MAGIC_AND_CRC = MAGIC + 4;
/** 900,000 codewords of 20 bits, and their tables. */
const LONGEST_BLOCK = 2400 * KIB;
/** The kernel may read this far past its input. */
const INPUT_MARGIN = 160;

function hasStreamHeader(bytes: Buffer): boolean {
  return /^BZh[1-9]/.test(bytes.toString('latin1', 0, STREAM_HEADER));
}

export function isBzip2(head: Buffer): boolean {
  const magic = head.length >= STREAM_HEADER + MAGIC ? head.readUIntBE(STREAM_HEADER, MAGIC) : BLOCK_MAGIC;
  return hasStreamHeader(head) && (magic === BLOCK_MAGIC || magic === END_MAGIC);
}

/** bzip2's CRC is gzip's with all bits in the opposite order. */
function blockCrc(start: number, end: number): number {
  kernels.mirrorBytes(start, end);
  const mirrored = crc32(start, end);
  kernels.mirrorBytes(start, end);
  let sum = 0;
  for (let bit = 0; bit < 32; bit++) sum = 2 * sum + ((mirrored >>> bit) & 1);
  return sum;
}

const checksum: Checksum = {
  noun: 'bzip2 stream',
  // Each block turns the sum one bit to the left.
  join: ({ sum }, next) => (((sum << next.length) | (sum >>> -next.length)) ^ next.sum) >>> 0,
};

class Bzip2Decoder implements Decoder {
  private workspace?: number;
  /** A block does not state its size, so we fetch somewhat more than the longest one took, and else try again. */
  private wanted = 64 * KIB;
  private betweenStreams: boolean;
  /** A stream that this decoder sees whole is checked at once. */
  private stretches: Stretch[];

  constructor(
    private readonly raw: RawReader,
    public block: number,
    private readonly options: CodecOptions,
  ) {
    this.betweenStreams = block === 0 || block === raw.source.object.size;
    this.stretches = block === 0 ? [STREAM_START] : [];
  }

  async guess(end: number): Promise<boolean> {
    const { raw } = this;
    this.betweenStreams = false;
    while (raw.offset < end && (await raw.need(MAGIC + 1))) {
      const stop = raw.at + Math.min(raw.length - MAGIC, end - raw.offset);
      const found = kernels.findBzip2Block(raw.at, stop);
      const isFound = found < stop;
      this.advance(found - raw.at);
      if (isFound) return true;
    }
    return false;
  }

  async decode(out: Bytes): Promise<boolean> {
    if (this.betweenStreams) return this.readStreamHeader();
    const { raw, block } = this;
    const bit = block % 1;
    if (!(await raw.need(Math.ceil(bit + MAGIC_AND_CRC)))) throw this.damaged("runs past the file's end");
    const [magic, sum] = [this.bits(0, 48), this.bits(48, 32)];
    let stretch: Stretch = { sum, length: 1 };
    if (magic === BLOCK_MAGIC) await this.decodeBlock(out, sum);
    else if (magic === END_MAGIC) {
      this.advance(Math.ceil(bit + MAGIC_AND_CRC));
      this.betweenStreams = true;
      stretch = { sum: 0, length: 0, trailer: { sum, at: this.block } };
    } else throw raw.damaged('the data', 'is not a bzip2 block', block);
    this.stretches = foldStretches([...this.stretches, stretch], checksum, raw.source.object.url);
    this.options.sums?.add({ block: this.block, offset: 0 }, [stretch]);
    return true;
  }

  private async readStreamHeader(): Promise<boolean> {
    const { raw } = this;
    await raw.skipZeros();
    this.block = raw.offset;
    if (!(await raw.need(1))) return false;
    await raw.need(STREAM_HEADER);
    if (!hasStreamHeader(raw.view())) throw raw.damaged('the data', 'is not a bzip2 stream');
    this.advance(STREAM_HEADER);
    this.betweenStreams = false;
    return true;
  }

  private async decodeBlock(out: Bytes, sum: number): Promise<void> {
    const { raw } = this;
    const workspace = (this.workspace ??= raw.arena.bytes().reserve(kernels.bzip2WorkspaceSize()));
    const before = out.length;
    for (; ; this.wanted = Math.min(2 * raw.length, LONGEST_BLOCK)) {
      const hasMore = await raw.need(this.wanted);
      if (this.bits(8 * MAGIC_AND_CRC, 1)) {
        throw this.damaged('is marked as randomised, an obsolete form that seqshard does not read');
      }
      raw.leaveRoom(INPUT_MARGIN);
      const data = raw.at + (this.block % 1) + MAGIC_AND_CRC + 1 / 8;
      const isDecoded = kernels.decodeBzip2Block(data, raw.at + raw.length, workspace, out.handle);
      const size = kernels.bzip2DecodedUpTo() - raw.at;
      if (isDecoded) {
        if (blockCrc(out.start + before, out.end) !== sum) throw this.damaged('fails its CRC checksum');
        this.wanted = Math.max(this.wanted, Math.ceil(1.25 * size));
        return this.advance(size);
      }
      // A codeword that does not decode may have been cut by the input's end.
      if (size + 3 < raw.length || raw.length >= LONGEST_BLOCK) throw this.damaged('does not decode');
      if (!hasMore) throw this.damaged("runs past the file's end");
    }
  }

  /** Reads a number that starts `ahead` bits into the block. */
  private bits(ahead: number, count: number): number {
    const { at } = this.raw;
    let value = 0;
    for (let bit = 8 * (this.block % 1) + ahead; count > 0; bit++, count--) {
      value = 2 * value + ((memory()[at + (bit >> 3)]! >> (7 - (bit & 7))) & 1);
    }
    return value;
  }

  /** Moves to `count` bytes, with eighths, past the first unread byte. */
  private advance(count: number): void {
    this.block = this.raw.offset + count;
    this.raw.skip(Math.floor(count));
  }

  private damaged(cause: string): Error {
    return this.raw.damaged('the bzip2 block', cause, this.block);
  }
}

export const bzip2: Codec = { checksum, open: (raw, block, options) => new Bzip2Decoder(raw, block, options) };
