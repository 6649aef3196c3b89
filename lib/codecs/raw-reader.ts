import { SeqshardError } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import { KIB } from '../base/sizes.js';
import type { Bytes, Arena } from '../kernels/arena.js';
import { memory } from '../kernels/index.js';
import type { Source } from '../storage/read-ahead.js';

/** Small enough that the bytes are still in the processor's cache when the decoder gets to them. */
const SLICE = 256 * KIB;

const DAMAGED = 'The file is damaged or was cut short.';

/** The error for a block that cannot be decoded. */
export function damaged(file: string, what: string, cause: string, at: number, advice = DAMAGED): SeqshardError {
  const message = `${what} at byte ${grouped(Math.floor(at))} ${cause}. ${advice}`;
  return new SeqshardError('bad-input', message, { file, position: String(at) });
}

/** Brings a file's stored bytes into kernel memory, in order. */
export class RawReader {
  private chunks: AsyncGenerator<Uint8Array, void>;
  private chunk: Uint8Array = new Uint8Array();
  private readonly buffer: Bytes;
  private skipped = 0;

  /** Reads from `offset`, and expects to be read until about `end`. */
  constructor(
    readonly source: Source,
    /** The file offset of the first unread byte. */
    public offset: number,
    private readonly end: number,
    readonly arena: Arena,
  ) {
    this.chunks = source.chunks(offset, end);
    this.buffer = arena.bytes();
    arena.defer(() => this.chunks.return());
  }

  /** The address of the first unread byte. It moves on `need`. */
  get at(): number {
    return this.buffer.start + this.skipped;
  }

  /** How many unread bytes are at hand. */
  get length(): number {
    return this.buffer.length - this.skipped;
  }

  /** Makes `count` unread bytes available. False if the file ends first. */
  async need(count: number): Promise<boolean> {
    while (this.length < count) {
      this.buffer.shift(this.skipped);
      this.skipped = 0;
      if ((await this.fetchInto(this.buffer)) === 0) return false;
    }
    return true;
  }

  /** For a kernel that reads further past its input than every buffer allows. */
  leaveRoom(count: number): void {
    this.buffer.reserve(count);
  }

  skip(count: number): void {
    this.skipped += count;
    this.offset += count;
  }

  /** Up to `count` unread bytes. Valid until the next allocation or `await`. */
  view(count: number = this.length): Buffer {
    return memory().subarray(this.at, this.at + Math.min(count, this.length));
  }

  /** Passes the zeros that tapes and block devices pad a file with. Returns whether there were any. */
  async skipZeros(): Promise<boolean> {
    const start = this.offset;
    while ((await this.need(1)) && memory()[this.at] === 0) {
      const other = this.view().findIndex((byte) => byte !== 0);
      this.skip(other < 0 ? this.length : other);
    }
    return this.offset > start;
  }

  /** Goes on from another offset, without a new read if its bytes are still at hand. */
  moveTo(offset: number): void {
    const count = offset - this.offset;
    if (count >= -this.skipped && count <= this.length) return this.skip(count);
    void this.chunks.return();
    this.chunks = this.source.chunks(offset, this.end);
    this.chunk = new Uint8Array();
    this.buffer.clear();
    this.skipped = 0;
    this.offset = offset;
  }

  /** Reads the next bytes straight into `out`, for a caller that never uses `need`. False at the file's end. */
  async passTo(out: Bytes): Promise<boolean> {
    const count = await this.fetchInto(out);
    this.offset += count;
    return count > 0;
  }

  damaged(what: string, cause: string, at: number = this.offset, advice?: string): SeqshardError {
    return damaged(this.source.object.url, what, cause, at, advice);
  }

  private async fetchInto(out: Bytes): Promise<number> {
    if (this.chunk.length === 0) this.chunk = (await this.chunks.next()).value ?? this.chunk;
    const slice = this.chunk.subarray(0, SLICE);
    this.chunk = this.chunk.subarray(slice.length);
    out.append(slice);
    return slice.length;
  }
}
