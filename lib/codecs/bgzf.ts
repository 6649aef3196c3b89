// A BGZF block is a gzip member that states its own size:
//
//   1f 8b 08 04 | 6 bytes | XLEN | subfields, one of them 'B' 'C' 02 00 BSIZE | deflate data | CRC32 | ISIZE
import type { Bytes } from '../kernels/arena.js';
import { crc32 } from '../kernels/crc32.js';
import { kernels, memory } from '../kernels/index.js';
import type { Source } from '../storage/read-ahead.js';
import type { Codec, CodecOptions, Decoder } from './codec.js';
import { GzipDecoder } from './gzip/decoder.js';
import { findMember, resemblesMember } from './gzip/member.js';
import type { RawReader } from './raw-reader.js';

const MAGIC = 0x04088b1f;
const BC_SUBFIELD = 0x00024342;
const FIXED_HEADER = 12;
const FOOTER = 8;
const MOST_PLAIN_BYTES = 65_536;

/** The empty block that ends a file. */
export const BGZF_END = Buffer.from('1f8b08040000000000ff0600424302001b0003000000000000000000', 'hex');

function headerSize(bytes: Buffer, at: number): number {
  return FIXED_HEADER + bytes.readUInt16LE(at + 10);
}

/** The size of the block whose whole header lies at `at`, or 0 if that is no BGZF header. */
function blockSize(bytes: Buffer, at: number): number {
  const end = at + headerSize(bytes, at);
  for (let field = at + FIXED_HEADER; field + 6 <= end; field += 4 + bytes.readUInt16LE(field + 2)) {
    if (bytes.readUInt32LE(field) !== BC_SUBFIELD) continue;
    const size = bytes.readUInt16LE(field + 4) + 1;
    return at + size > end + FOOTER ? size : 0;
  }
  return 0;
}

export function isBgzf(head: Buffer): boolean {
  const hasHeader = head.length >= FIXED_HEADER && head.readUInt32LE(0) === MAGIC && head.length >= headerSize(head, 0);
  return hasHeader && blockSize(head, 0) > 0;
}

/** Enough of a file's end to hold a whole block. */
function readTail(source: Source): Promise<Buffer> {
  const { size } = source.object;
  return source.read(Math.max(0, size - 2 * MOST_PLAIN_BYTES), size);
}

/** Whether a file goes on as plain gzip: then no block's header lies near its end, where a cut file has one. */
export async function leavesBgzf(source: Source): Promise<boolean> {
  const { size } = source.object;
  const last = await source.peek(size - BGZF_END.length, size);
  if (last.equals(BGZF_END) || !last.some(Boolean)) return false;
  return !(await readTail(source)).includes(BGZF_END.subarray(0, 4));
}

class BgzfDecoder implements Decoder {
  /** An ordinary gzip member among the blocks, which counts as one long block. */
  private member?: { block: number; offset: number };
  private gzip?: GzipDecoder;

  constructor(
    private readonly raw: RawReader,
    private readonly options: CodecOptions,
  ) {}

  get block(): number {
    return this.member?.block ?? this.raw.offset;
  }

  get offset(): number {
    return this.member?.offset ?? 0;
  }

  async guess(end: number): Promise<boolean> {
    const { raw } = this;
    while (raw.offset < end && (await raw.need(1))) {
      const stop = raw.at + Math.min(raw.length, end - raw.offset);
      raw.skip(kernels.findByte(raw.at, stop, MAGIC & 0xff) - raw.at);
      if (raw.at === stop) continue;
      if (await this.startsChain()) return true;
      raw.skip(1);
    }
    return false;
  }

  async decode(out: Bytes): Promise<boolean> {
    const { raw } = this;
    if (this.member) return this.decodeMember(out);
    // Most blocks are at hand, and then nothing is awaited.
    const isAtHand = raw.length >= FIXED_HEADER + 0xffff && memory().readUInt32LE(raw.at) === MAGIC;
    if (!isAtHand && !(await raw.need(1))) return false;
    const size = isAtHand ? blockSize(memory(), raw.at) : await this.sizeAhead(0);
    if (size === 0 || (size === undefined && !resemblesMember(raw.view()))) return this.decodeMember(out);
    if (size === undefined || (raw.length < size && !(await raw.need(size)))) {
      throw raw.damaged('the BGZF block', "runs past the file's end");
    }

    const footer = raw.at + size - FOOTER;
    const plainSize = memory().readUInt32LE(footer + 4);
    const start = out.reserve(MOST_PLAIN_BYTES + kernels.inflateOvershoot());
    const data = raw.at + headerSize(memory(), raw.at);
    if (plainSize > MOST_PLAIN_BYTES || !kernels.inflate(data, footer, start, start + plainSize)) {
      throw raw.damaged('the BGZF block', 'does not inflate');
    }
    if (crc32(start, start + plainSize) !== memory().readUInt32LE(footer)) {
      throw raw.damaged('the BGZF block', 'fails its CRC checksum');
    }
    out.end = start + plainSize;
    raw.skip(size);
    return true;
  }

  private async decodeMember(out: Bytes): Promise<boolean> {
    const gzip = (this.gzip ??= new GzipDecoder(this.raw, { warn: this.options.warn }));
    const { block, offset } = this;
    const before = out.length;
    await gzip.decode(out);
    this.member = gzip.inflater.betweenMembers ? undefined : { block, offset: offset + out.length - before };
    return true;
  }

  /** The size of the block `ahead` bytes on: 0 if there is none, undefined if the file ends in its header. */
  private async sizeAhead(ahead: number): Promise<number | undefined> {
    const { raw } = this;
    if (!(await raw.need(ahead + FIXED_HEADER))) return undefined;
    if (memory().readUInt32LE(raw.at + ahead) !== MAGIC) return 0;
    if (!(await raw.need(ahead + headerSize(memory(), raw.at + ahead)))) return undefined;
    return blockSize(memory(), raw.at + ahead);
  }

  /** Whether enough block headers follow each other from here, or lead exactly to the file's end. */
  private async startsChain(): Promise<boolean> {
    const left = this.raw.source.object.size - this.raw.offset;
    for (let ahead = 0, blocks = 0; blocks < this.options.bgzfBlocksToCheck && ahead !== left; blocks++) {
      const size = await this.sizeAhead(ahead);
      if (!size) return false;
      ahead += size;
    }
    return true;
  }
}

/** The end marker may be followed by padding or other bytes, but by no member. */
async function inspectEnd(source: Source): Promise<string | undefined> {
  const { size } = source.object;
  if ((await source.peek(size - BGZF_END.length, size)).equals(BGZF_END)) return undefined;
  const tail = await readTail(source);
  const marker = tail.lastIndexOf(BGZF_END);
  if (marker >= 0 && findMember(tail.subarray(marker + BGZF_END.length)) < 0) return undefined;
  return 'the BGZF end marker (EOF block) is missing, so the file may be truncated.';
}

export const bgzf: Codec = {
  open: (raw, _block, options) => new BgzfDecoder(raw, options),
  inspectEnd,
  obeys: ['bgzfBlocksToCheck'],
};
