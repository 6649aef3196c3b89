// The spelling of reads, pairs and sequences. Its twin is ../../kernels/assembly/shared/read.ts.
import type { Bytes } from '../../kernels/heap.js';
import { memory } from '../../kernels/index.js';

export const READ_SIZE = 40;

const FIELDS = { title: 8, titleLength: 12, seq: 16, length: 20, qual: 24, text: 32, textEnd: 36 };

export function fieldOf(read: number, field: keyof typeof FIELDS): number {
  return memory().readUInt32LE(read + FIELDS[field]);
}

/** For a parser's `origin`. A kernel refuses a read by its place in `reads`, or while framing by its text. */
export function originIn(reads: Bytes): (address: number) => number {
  return (address) => (address >= reads.start && address < reads.end ? fieldOf(address, 'text') : address);
}
