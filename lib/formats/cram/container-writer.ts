// Writes the framing that ./container.ts reads.
import { crc32 } from 'node:zlib';
import { sum } from '../../base/collections.js';
import { packWords } from '../../kernels/structs.js';
import { Method } from './container.js';

/** A count of reads always takes this many bytes of LTF-8, so that it can be changed in place. */
const COUNTER_SIZE = 6;

export function itf8(...values: number[]): Buffer {
  const bytes = values.flatMap((given) => {
    const value = given >>> 0;
    if (value >= 2 ** 28) return [0xf0 | (value >>> 28), value >>> 20, value >>> 12, value >>> 4, value & 15];
    const more = value < 2 ** 7 ? 0 : value < 2 ** 14 ? 1 : value < 2 ** 21 ? 2 : 3;
    return Array.from({ length: 1 + more }, (_, i) => (value >>> (8 * (more - i))) | (i === 0 ? 0xff00 >> more : 0));
  });
  return Buffer.from(bytes);
}

export function counter(value: number): Buffer {
  const bytes = Buffer.alloc(COUNTER_SIZE);
  bytes.writeUIntBE(value, 0, COUNTER_SIZE);
  bytes[0]! |= 0xf8;
  return bytes;
}

/** With its size before it. */
export function sized(...parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat(parts);
  return Buffer.concat([itf8(bytes.length), bytes]);
}

function withCrc(...parts: Uint8Array[]): Buffer {
  const crc = parts.reduce((before, part) => (part.length > 0 ? crc32(part, before) : before), 0);
  return Buffer.concat([...parts, packWords([crc])]);
}

export function block(
  contentType: number,
  id: number,
  stored: Uint8Array,
  method = Method.raw,
  plainSize = stored.length,
): Buffer {
  return withCrc(Buffer.of(method, contentType), itf8(id, stored.length, plainSize), stored);
}

/** What a container and its one slice both say first: the contig, the start and the span, and how many reads. */
export type Contents = [contig: number, start: number, span: number, records: number];

export function containerHeader(
  contents: Contents,
  recordsBefore: number,
  bases: number,
  blocks: readonly Buffer[],
  landmarks: number[],
): Buffer {
  const length = sum(blocks, (one) => one.length);
  return withCrc(
    packWords([length]),
    itf8(...contents),
    counter(recordsBefore),
    counter(bases),
    itf8(blocks.length, landmarks.length, ...landmarks),
  );
}

/** A header between two offsets of a container, which ends with its checksum, and where its count of reads lies. */
export type Counted = [start: number, counter: number, end: number];

export function addToCounter(container: Buffer, [start, at, end]: Counted, count: number): void {
  container.writeUIntBE(container.readUIntBE(at, COUNTER_SIZE) + count, at, COUNTER_SIZE);
  container.writeUInt32LE(crc32(container.subarray(start, end - 4)), end - 4);
}
