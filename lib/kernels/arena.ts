import * as layouts from '#layouts';
import { kernels, memory, words } from './index.js';

/** A growable buffer in kernel memory, which kernels append to as well. It moves when it grows. */
export class Bytes {
  /** `handle` is the address of its three fields, as kernels take it. */
  constructor(readonly handle = kernels.newBytes()) {}

  get start(): number {
    return words()[(this.handle + layouts.Bytes.at.start) >> 2]!;
  }

  get end(): number {
    return words()[(this.handle + layouts.Bytes.at.end) >> 2]!;
  }

  set end(address: number) {
    words()[(this.handle + layouts.Bytes.at.end) >> 2] = address;
  }

  get length(): number {
    return this.end - this.start;
  }

  /** Makes room for `count` more bytes, and returns where they go. The caller then moves `end`. */
  reserve(count: number): number {
    return kernels.reserveBytes(this.handle, count);
  }

  /** The bytes must not be a view of kernel memory, which the growth could void. */
  append(bytes: Uint8Array): this {
    const at = this.reserve(bytes.length);
    memory().set(bytes, at);
    this.end = at + bytes.length;
    return this;
  }

  /** Appends the bytes between two addresses of another buffer. */
  appendRange(start: number, end: number): void {
    const at = this.reserve(end - start);
    memory().copyWithin(at, start, end);
    this.end = at + end - start;
  }

  appendZeros(count: number): this {
    const at = this.reserve(count);
    memory().fill(0, at, at + count);
    this.end = at + count;
    return this;
  }

  /** Drops the first `count` bytes, and moves the rest up. */
  shift(count: number): void {
    if (count === 0) return;
    memory().copyWithin(this.start, this.start + count, this.end);
    this.end -= count;
  }

  clear(): this {
    this.end = this.start;
    return this;
  }

  /** Valid until the next allocation or `await`. */
  view(): Buffer {
    return memory().subarray(this.start, this.end);
  }

  /** Copies the bytes out, and empties the buffer. */
  take(): Buffer {
    const copy = Buffer.from(this.view());
    this.clear();
    return copy;
  }
}

/** Valid until the next allocation or `await`. */
export function doublesIn({ start, length }: Bytes): Float64Array {
  return new Float64Array(kernels.memory.buffer, start, length / 8);
}

/** Owns buffers and other things that last as long as a piece of work, and releases them together. */
export class Arena {
  private readonly releases: (() => unknown)[] = [];

  bytes(): Bytes {
    const bytes = new Bytes();
    this.defer(() => kernels.freeBytes(bytes.handle));
    return bytes;
  }

  /** Another, which can be released and used again any number of times, and is released with this one. */
  inner(): Arena {
    const inner = new Arena();
    this.defer(() => inner[Symbol.dispose]());
    return inner;
  }

  defer(release: () => unknown): void {
    this.releases.push(release);
  }

  [Symbol.dispose](): void {
    for (const release of this.releases.splice(0).reverse()) release();
  }
}
