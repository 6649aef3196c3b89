import type { Draft } from './draft.js';
import { storeFor } from './index.js';
import type { Piece } from './store.js';

/** A name that no other attempt picks. It guards no secret, and `node:crypto` is slow to load. */
export function uniqueName(): string {
  return `${Date.now().toString(36)}${Math.random().toString(36).slice(2).padEnd(11, '0')}`;
}

/** A work file that one attempt writes and hands out in pieces. Nothing is created until a byte comes. */
export class PartFile {
  private draft?: Draft;
  private start = 0;
  private end = 0;

  constructor(private readonly url: string) {}

  /** The bytes written since the last cut. */
  get length(): number {
    return this.end - this.start;
  }

  /** The bytes may be reused once the promise settles. A view of kernel memory must come from a function. */
  async write(content: Uint8Array | (() => Uint8Array)): Promise<void> {
    const bytesOf = typeof content === 'function' ? content : (): Uint8Array => content;
    const { length } = bytesOf();
    if (length === 0) return;
    await (await this.open()).write(bytesOf());
    this.end += length;
  }

  async copy(piece: Piece): Promise<void> {
    await (await this.open()).copy(piece);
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
    return (this.draft ??= await (await storeFor(this.url)).draft(this.url, { workFile: true }));
  }
}
