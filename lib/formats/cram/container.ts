// CRAM's framing. A file is a definition and then containers, each a header and then blocks:
//
//   header: length | contig, start, span | records, records before, bases | blocks | landmarks | CRC32
//   block:  method | content type | content id | stored size | plain size | data | CRC32
import { crc32 } from 'node:zlib';
import type { RawReader } from '../../codecs/raw-reader.js';
import type { Version } from './version.js';

/** `CRAM`, the version and the file's id. */
export const DEFINITION_SIZE = 26;

/** For the contig of a slice in which each read names its own. */
export const MANY_CONTIGS = -2;
export const ContentType = { fileHeader: 0, compressionHeader: 1, sliceHeader: 2, external: 4, core: 5 };
export const Method = { raw: 0, gzip: 1, rans: 4, ransNx16: 5, arithmetic: 6, fqzcomp: 7, names: 8 };

/** The bytes of ITF-8. */
const LONGEST_NUMBER = 5;
/** The most that a container's header takes without its landmarks, and a block's header. */
const FIXED_SIZE = 56;
const BLOCK_HEADER_SIZE = 2 + 3 * LONGEST_NUMBER;
/** An empty block: its header and its checksum. */
const SMALLEST_BLOCK = 9;
/** Far more slices than any writer puts in a container. */
const MOST_SLICES = 100_000;

/** Reads CRAM's numbers, whose first byte counts the others by its leading ones. Past the end it reads zeros. */
export class Numbers {
  constructor(
    readonly bytes: Uint8Array,
    public at = 0,
  ) {}

  byte(): number {
    return this.bytes[this.at++] ?? 0;
  }

  /** ITF-8. */
  int(): number {
    if ((this.bytes[this.at] ?? 0) < 0xf0) return this.long();
    return (this.byte() << 28) | (this.byte() << 20) | (this.byte() << 12) | (this.byte() << 4) | (this.byte() & 15);
  }

  /** LTF-8. */
  long(): number {
    const first = this.byte();
    const more = Math.clz32(~first & 0xff) - 24;
    let value = first & (0xff >> more);
    for (let i = 0; i < more; i++) value = value * 256 + this.byte();
    return value;
  }
}

export interface ContainerHeader {
  size: number;
  /** Of the blocks that follow it. */
  length: number;
  records: number;
  blocks: number;
  /** Where each slice starts among the blocks. */
  landmarks: number[];
}

function hasCrc(bytes: Buffer, start: number, end: number, { crcSize }: Version): boolean {
  if (end + crcSize > bytes.length) return false;
  return crcSize === 0 || crc32(bytes.subarray(start, end)) === bytes.readUInt32LE(end);
}

/** The header's fields up to its landmarks. Undefined if no container could have them. */
function parseFixedFields(
  bytes: Buffer,
  at: number,
): (Omit<ContainerHeader, 'landmarks'> & { slices: number }) | undefined {
  const numbers = new Numbers(bytes, at + 4);
  const [contig, , , records] = [numbers.int(), numbers.int(), numbers.int(), numbers.int()];
  numbers.long(); // records before
  numbers.long(); // bases
  const [blocks, slices] = [numbers.int(), numbers.int()];
  if (numbers.at > bytes.length || contig < MANY_CONTIGS || records < 0 || slices < 0 || slices > MOST_SLICES)
    return undefined;
  const length = bytes.readInt32LE(at);
  return length > 0 ? { size: numbers.at - at, length, records, blocks, slices } : undefined;
}

/** The header where the reader stands, or undefined if there is none with a right checksum. */
export async function peekHeader(raw: RawReader, version: Version): Promise<ContainerHeader | undefined> {
  await raw.need(FIXED_SIZE);
  const fixed = parseFixedFields(raw.view(), 0);
  if (!fixed) return undefined;
  await raw.need(fixed.size + fixed.slices * LONGEST_NUMBER + version.crcSize);
  const bytes = raw.view();
  const numbers = new Numbers(bytes, fixed.size);
  const landmarks = Array.from({ length: fixed.slices }, () => numbers.int());
  return hasCrc(bytes, 0, numbers.at, version)
    ? { ...fixed, size: numbers.at + version.crcSize, landmarks }
    : undefined;
}

/** A test that is quick and rejects most bytes. It passes only headers of the usual shape. */
function looksLikeHeader(bytes: Buffer, at: number, version: Version): boolean {
  // This is the highest byte of the length, and a usual container is smaller than 256 MiB.
  if (bytes[at + 3]! >= 0x10) return false;
  const fixed = parseFixedFields(bytes, at);
  if (
    !fixed ||
    fixed.slices > Math.min(fixed.records, fixed.blocks / 2) ||
    fixed.blocks > fixed.length / SMALLEST_BLOCK
  )
    return false;
  const numbers = new Numbers(bytes, at + fixed.size);
  for (let i = 0, last = 0; i < fixed.slices && numbers.at < bytes.length; i++) {
    const landmark = numbers.int();
    if (landmark <= last || landmark >= fixed.length) return numbers.at > bytes.length;
    last = landmark;
  }
  const contentType = bytes[numbers.at + version.crcSize + 1];
  return (
    contentType === undefined ||
    (contentType === ContentType.compressionHeader && hasCrc(bytes, at, numbers.at, version))
  );
}

/** Moves to the first likely container that starts before `end`. The seam check proves the guess. */
export async function guessContainer(raw: RawReader, end: number, version: Version): Promise<boolean> {
  while (raw.offset < end) {
    const hasMore = await raw.need(FIXED_SIZE + 1);
    const bytes = raw.view();
    const stop = Math.min(end - raw.offset, bytes.length - (hasMore ? FIXED_SIZE : 0));
    let at = 0;
    while (at < stop && !looksLikeHeader(bytes, at, version)) at++;
    raw.skip(at);
    if (at === stop) continue;
    if (await peekHeader(raw, version)) return true;
    raw.skip(1);
  }
  return false;
}

export interface Block {
  version: Version;
  contentType: number;
  contentId: number;
  plainSize: number;
  /** From its header to its checksum. */
  stored: Buffer;
}

function parseBlockHeader(bytes: Buffer, at: number, version: Version): Omit<Block, 'stored'> & { end: number } {
  const numbers = new Numbers(bytes, at + 1);
  const [contentType, contentId, size, plainSize] = [numbers.byte(), numbers.int(), numbers.int(), numbers.int()];
  return {
    version,
    contentType,
    contentId,
    plainSize: plainSize >>> 0,
    end: numbers.at + (size >>> 0) + version.crcSize,
  };
}

/** The block at `at`, or undefined if it fails its checksum. */
export function blockAt(bytes: Buffer, at: number, version: Version): Block | undefined {
  const { end, ...header } = parseBlockHeader(bytes, at, version);
  return at >= 0 && hasCrc(bytes, at, end - version.crcSize, version)
    ? { ...header, stored: bytes.subarray(at, end) }
    : undefined;
}

/** The size of the block that starts `ahead` bytes on. */
export async function peekBlockSize(raw: RawReader, ahead: number, version: Version): Promise<number> {
  await raw.need(ahead + BLOCK_HEADER_SIZE);
  return parseBlockHeader(raw.view(), ahead, version).end - ahead;
}
