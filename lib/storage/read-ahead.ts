import type { FileHandle } from 'node:fs/promises';
import { KIB } from '../base/sizes.js';
import { fileStore } from './file.js';
import { readPiece, storeFor } from './index.js';
import { UNKNOWN_SIZE } from './live-pipe.js';
import { type Content, sizeOf, withoutFirstBytes } from './pieces.js';
import type { Pinned, Store } from './store.js';

const PAGE_SIZE = 64 * KIB;
const CACHED_PAGES = 32;
/** The first range is short, so that the decoder starts while the longer ones are on their way. */
const FIRST_RANGE = 512 * KIB;

interface Range {
  start: number;
  end: number;
  /** Whether the reader is so sure to want it that it may be fetched early. */
  expected: boolean;
}

/** The ranges that cover `start` to `end`, then ever longer look-aheads up to the object's end. */
function* rangesOf(start: number, end: number, size: number, lookAhead: number, longest: number): Generator<Range> {
  let at = start;
  for (let length = FIRST_RANGE; at < end; length *= 2) {
    const from = at;
    at = Math.min(end, at + Math.min(length, longest));
    yield { start: from, end: at, expected: true };
  }
  for (let length = lookAhead; at < size; length *= 2) {
    const from = at;
    at = Math.min(size, at + Math.min(length, longest));
    yield { start: from, end: at, expected: from === end && end - start >= lookAhead };
  }
}

/** Reads one pinned object by ranges. Small reads share cached pages, which makes tiny splits cheap. */
export class Source {
  private readonly pages = new Map<number, Promise<Uint8Array>>();
  /** Buffers between uses. A fresh one costs a page fault for every 4 KiB. */
  private readonly spare: Uint8Array[] = [];

  private constructor(
    private readonly store: Pick<Store, 'pace' | 'read' | 'live'>,
    readonly object: Pinned,
    private readonly lookAhead: number,
  ) {}

  static async open(object: Pinned, lookAhead: number = PAGE_SIZE): Promise<Source> {
    return new Source(await storeFor(object.url), object, lookAhead);
  }

  /** Bytes and pieces of work files, one after another. */
  static ofContents(contents: readonly Content[], object: Pinned): Source {
    async function read(_: Pinned, start: number, into: Uint8Array): Promise<void> {
      let at = 0;
      for (const content of withoutFirstBytes(contents, start)) {
        if (at === into.length) return;
        const room = into.subarray(at, (at = Math.min(into.length, at + sizeOf(content))));
        if (content instanceof Uint8Array) room.set(content.subarray(0, room.length));
        else room.set(await readPiece({ ...content, end: content.start + room.length }));
      }
    }
    return new Source({ pace: { rangeSize: 4 * KIB * KIB, inFlight: 1 }, read }, object, PAGE_SIZE);
  }

  /** Reads an open file that holds a copy of the object. */
  static ofFile(file: FileHandle, object: Pinned): Source {
    const read: Store['read'] = async (_, start, into) => void (await file.read(into, 0, into.length, start));
    return new Source({ pace: fileStore.pace, read }, object, PAGE_SIZE);
  }

  /** Exactly these bytes, clipped to the object's end. */
  async read(start: number, end: number): Promise<Buffer> {
    if (this.object.isLive) await this.reach(end);
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(end, this.object.size) - start));
    if (bytes.length > 0) await this.store.read(this.object, start, bytes);
    return bytes;
  }

  /** The same for a few bytes that others will want too, through the cached pages. */
  async peek(start: number, end: number): Promise<Buffer> {
    if (this.object.isLive) return this.read(Math.max(0, start), end);
    const [from, to] = [Math.max(0, start), Math.min(end, this.object.size)];
    return Buffer.from(from < to ? await this.cached(from, to) : []);
  }

  /**
   * The bytes from `start` on. Up to `end` they are fetched ahead of the caller; past it, on demand.
   * A chunk is valid until the next is asked for.
   */
  async *chunks(start: number, end: number): AsyncGenerator<Uint8Array, void> {
    if (this.object.isLive) return yield* this.liveChunks(start, end);
    const { rangeSize, inFlight } = this.store.pace;
    const { size } = this.object;
    const ranges = rangesOf(start, Math.min(end, size), size, this.lookAhead, rangeSize);
    const stop = inFlight > 0 ? new AbortController() : undefined;
    const queue: ReturnType<Source['fetch']>[] = [];
    try {
      for (let next = ranges.next(); !next.done || queue.length > 0;) {
        while (!next.done && (queue.length === 0 || (next.value.expected && queue.length <= inFlight))) {
          queue.push(this.fetch(next.value, stop?.signal));
          next = ranges.next();
        }
        const { chunk, buffer } = queue.shift()!;
        const bytes = await chunk;
        try {
          yield bytes;
        } finally {
          if (buffer) this.spare.push(buffer);
        }
      }
    } finally {
      if (queue.length > 0) stop?.abort();
    }
  }

  /** It waits for a byte beyond `end`, so that whoever has read an object's last byte also sees its size. */
  private async reach(end: number): Promise<void> {
    this.object.size = await this.store.live!.sizeAfter(end);
  }

  /** Only the scan asks for all of a live object, so nobody needs what that has passed. */
  private async *liveChunks(start: number, end: number): AsyncGenerator<Uint8Array, void> {
    const buffer = Buffer.allocUnsafeSlow(PAGE_SIZE);
    for (let at = start; ; at += PAGE_SIZE) {
      await this.reach(at + PAGE_SIZE);
      if (at >= this.object.size) return;
      const chunk = buffer.subarray(0, this.object.size - at);
      await this.store.read(this.object, at, chunk);
      if (end === UNKNOWN_SIZE) this.store.live!.pass(at);
      yield chunk;
    }
  }

  private fetch({ start, end }: Range, signal?: AbortSignal): { chunk: Promise<Uint8Array>; buffer?: Uint8Array } {
    const buffer =
      end - start > PAGE_SIZE ? (this.spare.pop() ?? Buffer.allocUnsafeSlow(this.store.pace.rangeSize)) : undefined;
    const into = buffer?.subarray(0, end - start);
    const chunk = into ? this.store.read(this.object, start, into, signal).then(() => into) : this.cached(start, end);
    // A range that fails while it waits its turn must not count as an unhandled rejection.
    chunk.catch(() => undefined);
    return { chunk, buffer };
  }

  private async cached(start: number, end: number): Promise<Uint8Array> {
    const pageStart = start - (start % PAGE_SIZE);
    const pageEnd = pageStart + PAGE_SIZE;
    let page = this.pages.get(pageStart);
    if (!page) {
      if (this.pages.size === CACHED_PAGES) this.pages.delete(this.pages.keys().next().value!);
      this.pages.set(pageStart, (page = this.read(pageStart, pageEnd)));
    }
    if (end <= pageEnd) return (await page).subarray(start - pageStart, end - pageStart);
    const [first, rest] = await Promise.all([page, this.cached(pageEnd, end)]);
    return Buffer.concat([first.subarray(start - pageStart), rest]);
  }
}
