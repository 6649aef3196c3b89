// A gzip file (RFC 1952) is any number of members:
//
//   1f 8b 08 | FLG | 6 bytes | what FLG announces: XLEN and subfields, name, comment, CRC16 | deflate blocks | CRC32 | ISIZE
import { crc32 } from 'node:zlib';
import { kernels, memory } from '../../kernels/index.js';
import type { Stretch } from '../checksums.js';
import type { RawReader } from '../raw-reader.js';

const FIXED_HEADER = 10;
const TRAILER = 8;
const FHCRC = 2;
const FEXTRA = 4;
const FNAME = 8;
const FCOMMENT = 16;
const RESERVED = 0xe0;

const MAGIC = Buffer.of(0x1f, 0x8b, 8);
/** A member is known by this many bytes: its magic number, and its flags. */
export const MEMBER_MARK = MAGIC.length + 1;

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b && head[2] === 8;
}

/** Whether the bytes start as a member does that is whole, cut short, or damaged in one byte of its magic number. */
export function resemblesMember(head: Buffer): boolean {
  return MAGIC.filter((byte, i) => head[i] === byte).length >= Math.min(2, head.length);
}

/** Where the first likely member starts, or -1. */
export function findMember(bytes: Buffer): number {
  let at = bytes.indexOf(MAGIC);
  while (at >= 0 && (bytes[at + MAGIC.length] ?? RESERVED) & RESERVED) at = bytes.indexOf(MAGIC, at + 1);
  return at;
}

/** False, and nothing is read, if no member starts here. */
export async function readMemberHeader(raw: RawReader): Promise<boolean> {
  const start = raw.offset;
  let sum = 0;
  const take = async (count: number): Promise<Buffer> => {
    if (!(await raw.need(count))) throw raw.damaged('the gzip header', "runs past the file's end", start);
    const bytes = Buffer.from(raw.view(count));
    sum = crc32(bytes, sum);
    raw.skip(count);
    return bytes;
  };
  const skipText = async (): Promise<void> => {
    for (let isWhole = false; !isWhole;) {
      const length = kernels.findByte(raw.at, raw.at + raw.length, 0) - raw.at;
      isWhole = (await take(length + 1))[length] === 0;
    }
  };

  await raw.need(FIXED_HEADER);
  if (!isGzip(raw.view(FIXED_HEADER))) return false;
  const flags = (await take(FIXED_HEADER))[3]!;
  if (flags & RESERVED) throw raw.damaged('the gzip header', 'has unknown flags', start);
  if (flags & FEXTRA) await take((await take(2)).readUInt16LE());
  if (flags & FNAME) await skipText();
  if (flags & FCOMMENT) await skipText();
  if (flags & FHCRC && (sum & 0xffff) !== (await take(2)).readUInt16LE()) {
    throw raw.damaged('the gzip header', 'fails its CRC checksum', start);
  }
  return true;
}

export async function readMemberTrailer(raw: RawReader): Promise<Stretch['trailer']> {
  if (!(await raw.need(TRAILER))) throw raw.damaged('the gzip trailer', "runs past the file's end");
  const [sum, length] = [memory().readUInt32LE(raw.at), memory().readUInt32LE(raw.at + 4)];
  raw.skip(TRAILER);
  return { sum, length, at: raw.offset };
}
