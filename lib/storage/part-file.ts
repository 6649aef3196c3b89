import { append } from './copy.js';
import type { Draft } from './draft.js';
import { storeFor } from './index.js';
import type { Piece } from './pieces.js';

/** Takes bytes, which may be reused once the promise settles. A view of kernel memory must come from a function. */
export interface ByteSink {
  write(content: Uint8Array | (() => Uint8Array)): Promise<void>;
}

/** A work file that one attempt writes and hands out in pieces. Nothing is created until a byte comes. */
export class PartFile implements ByteSink {
  private draft?: Draft;
  private start = 0;
  private end = 0;

  /** When the first byte comes, `divert` may give a draft that takes the bytes in the file's place. */
  constructor(
    private readonly url: string,
    private readonly divert?: () => Promise<Draft | undefined> | undefined,
  ) {}

  /** The bytes written since the last cut. */
  get length(): number {
    return this.end - this.start;
  }

  async write(content: Uint8Array | (() => Uint8Array)): Promise<void> {
    const bytesOf = typeof content === 'function' ? content : (): Uint8Array => content;
    const { length } = bytesOf();
    if (length === 0) return;
    await (await this.open()).write(bytesOf());
    this.end += length;
  }

  async copy(piece: Piece): Promise<void> {
    await append(await this.open(), [piece]);
    this.end += piece.end - piece.start;
  }

  /** Names what was written since the last cut. It can be read once the file is closed. */
  cut(): Piece {
    const piece = { url: this.url, start: this.start, end: this.end };
    this.start = this.end;
    return piece;
  }

  async close(): Promise<void> {
    await this.draft?.commit();
  }

  async abort(): Promise<void> {
    await this.draft?.discard();
  }

  private async open(): Promise<Draft> {
    return (this.draft ??=
      (await this.divert?.()) ?? (await (await storeFor(this.url)).draft(this.url, { workFile: true })));
  }
}

/** Kernel memory may move while a write waits. Each copy lasts until the next. */
export function copier(): (bytes: Uint8Array) => Buffer {
  let room = Buffer.alloc(0);
  return (bytes) => {
    if (room.length < bytes.length) room = Buffer.allocUnsafeSlow(2 * bytes.length);
    room.set(bytes);
    return room.subarray(0, bytes.length);
  };
}
