// The spelling of reads, pairs and sequences. A batch is an array of the kernels' `Read`.
import * as layouts from '#layouts';
import type { Bytes } from '../../kernels/arena.js';
import { memory } from '../../kernels/index.js';

export const READ_SIZE = layouts.Read.size;

/** FASTQ spells the quality 0 as `!`. */
export const PHRED_OFFSET = 33;

export const { continues: CONTINUES, offset: OFFSET, ...FIELDS } = layouts.Read.at;

export function fieldOf(read: number, field: keyof typeof FIELDS): number {
  return memory().readUInt32LE(read + FIELDS[field]);
}

export function offsetOf(read: number): number {
  return Number(memory().readBigInt64LE(read + OFFSET));
}

export function continues(read: number): boolean {
  return memory()[read + CONTINUES] === 1;
}

/** By default with one character for each byte, which keeps any text as it is. */
export function titleOf(read: number, encoding: BufferEncoding = 'latin1'): string {
  const start = fieldOf(read, 'title');
  return memory().toString(encoding, start, start + fieldOf(read, 'titleLength'));
}

/** For a parser's `origin`. A kernel refuses a read by its place in `reads`, or while framing by its text. */
export function originIn(reads: Bytes): (address: number) => number {
  return (address) => (address >= reads.start && address < reads.end ? fieldOf(address, 'text') : address);
}
