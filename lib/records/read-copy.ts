// Reads outside kernel memory: their array, and then all that it points at. Addresses count from the array's start.
import type { Batch } from '../kernels/batch.js';
import { kernels } from '../kernels/index.js';
import { CONTINUES, FIELDS, OFFSET, READ_SIZE } from '../kinds/reads/read.js';
import { scratch } from './view.js';

export interface ReadParts {
  title: Buffer;
  seq: Buffer;
  qual?: Buffer;
  offset: number;
  continues: boolean;
}

const ADDRESSES = [FIELDS.title, FIELDS.seq, FIELDS.qual, FIELDS.text, FIELDS.textEnd];
const [array, text] = [scratch.bytes(), scratch.bytes()];

export function copyOfReads({ start, end }: Batch): Buffer {
  kernels.copyReads(start, end, 0, array.clear().handle, text.clear().handle);
  const bytes = Buffer.concat([array.view(), text.view()]);
  const shift = text.start - (end - start);
  for (let at = 0; at < end - start; at += READ_SIZE) {
    for (const field of ADDRESSES) {
      const address = bytes.readUInt32LE(at + field);
      if (address) bytes.writeUInt32LE(address - shift, at + field);
    }
  }
  return bytes;
}

export function partsOf(bytes: Buffer, at: number): ReadParts {
  const field = (name: keyof typeof FIELDS): number => bytes.readUInt32LE(at + FIELDS[name]);
  const part = (start: number, length: number): Buffer => bytes.subarray(start, start + length);
  return {
    title: part(field('title'), field('titleLength')),
    seq: part(field('seq'), field('length')),
    qual: field('qual') ? part(field('qual'), field('length')) : undefined,
    offset: Number(bytes.readBigInt64LE(at + OFFSET)),
    continues: bytes[at + CONTINUES] === 1,
  };
}

/** `place` gets the size of the result, and says what address it will have. */
export function packReads(reads: readonly ReadParts[], place: (size: number) => number = () => 0): Buffer {
  let end = reads.length * READ_SIZE;
  const size = reads.reduce((sum, { title, seq, qual }) => sum + title.length + seq.length + (qual?.length ?? 0), end);
  const bytes = Buffer.allocUnsafe(size).fill(0, 0, end);
  const base = place(size);
  function append(part: Buffer): number {
    bytes.set(part, end);
    end += part.length;
    return base + end - part.length;
  }
  reads.forEach(({ title, seq, qual, offset, continues }, i) => {
    const at = i * READ_SIZE;
    bytes.writeUIntLE(offset, at + OFFSET, 6);
    bytes.writeUInt32LE(append(title), at + FIELDS.title);
    bytes.writeUInt32LE(title.length, at + FIELDS.titleLength);
    bytes.writeUInt32LE(append(seq), at + FIELDS.seq);
    bytes.writeUInt32LE(seq.length, at + FIELDS.length);
    if (qual) bytes.writeUInt32LE(append(qual), at + FIELDS.qual);
    bytes[at + CONTINUES] = Number(continues);
  });
  return bytes;
}
