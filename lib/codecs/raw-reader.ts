import { grouped, SeqshardError } from '../errors.js';
import type { Bytes, Heap } from '../kernels/heap.js';
import { KIB } from '../options.js';
import type { Source } from '../storage/read-ahead.js';

/** Small enough that the bytes are still in the processor's cache when the decoder gets to them. */
const SLICE = 256 * KIB;

/** Brings a file's stored bytes into kernel memory, in order. */
export class RawReader {
  private readonly chunks: AsyncGenerator<Uint8Array, void>;
  private chunk: Uint8Array = new Uint8Array();
  private readonly buffer: Bytes;
  private skipped = 0;

  /** Reads from `offset`, and expects to be read until about `end`. */
  constructor(
    readonly source: Source,
    /** The file offset of the first unread byte. */
    public offset: number,
    end: number,
    readonly heap: Heap,
  ) {
    this.chunks = source.chunks(offset, end);
    this.buffer = heap.bytes();
    heap.defer(() => this.chunks.return());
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

  skip(count: number): void {
    this.skipped += count;
    this.offset += count;
  }

  /** Reads the next bytes straight into `out`, for a caller that never uses `need`. False at the file's end. */
  async passTo(out: Bytes): Promise<boolean> {
    const count = await this.fetchInto(out);
    this.offset += count;
    return count > 0;
  }

  /** The error for a block that is damaged or cut short. */
  damaged(what: string, cause: string, at: number = this.offset): SeqshardError {
    const message = `${what} at byte ${grouped(Math.floor(at))} ${cause}. The file is damaged or was cut short.`;
    return new SeqshardError('bad-input', message, { file: this.source.object.url, position: String(at) });
  }

  private async fetchInto(out: Bytes): Promise<number> {
    if (this.chunk.length === 0) this.chunk = (await this.chunks.next()).value ?? this.chunk;
    const slice = this.chunk.subarray(0, SLICE);
    this.chunk = this.chunk.subarray(slice.length);
    out.append(slice);
    return slice.length;
  }
}
