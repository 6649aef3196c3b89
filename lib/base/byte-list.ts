const CHUNK_SIZE = 64 * 1024;

/** Gathers millions of short pieces without keeping an object for each. */
export class ByteList {
  length = 0;
  private readonly full: Buffer[] = [];
  private chunk = Buffer.alloc(0);
  private used = 0;

  /** One character of a string stands for one byte. */
  append(piece: Uint8Array | string): this {
    const at = this.reserve(piece.length);
    if (typeof piece === 'string') this.chunk.write(piece, at, 'latin1');
    else this.chunk.set(piece, at);
    return this;
  }

  appendUint32(value: number): this {
    const at = this.reserve(4);
    this.chunk.writeUInt32LE(value, at);
    return this;
  }

  get chunks(): Buffer[] {
    return [...this.full, this.chunk.subarray(0, this.used)];
  }

  joined(): Buffer {
    return Buffer.concat(this.chunks);
  }

  private reserve(size: number): number {
    if (this.used + size > this.chunk.length) {
      this.full.push(this.chunk.subarray(0, this.used));
      this.chunk = Buffer.allocUnsafe(Math.max(size, CHUNK_SIZE));
      this.used = 0;
    }
    this.length += size;
    this.used += size;
    return this.used - size;
  }
}
