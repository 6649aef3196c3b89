import { KIB } from '../../base/sizes.js';
import type { Bytes } from '../../kernels/arena.js';
import { kernels, memory } from '../../kernels/index.js';
import type { Stretch } from '../checksums.js';
import type { Decoding } from '../codec.js';
import type { Checkpoint } from '../position.js';
import type { RawReader } from '../raw-reader.js';
import { readMemberHeader, readMemberTrailer } from './member.js';
import { skipTrailingBytes } from './trailing.js';

/** How far back deflate may refer, in plain bytes. */
export const HISTORY = 32 * KIB;
/** No block's header is longer. */
export const BLOCK_HEADER = KIB;
/** The longest, with its header and that of the next. */
export const STORED_BLOCK = 64 * KIB + 16;
const CAPACITY = HISTORY + 320 * KIB;
/** The kernel may read this far past where it is told to pause. */
const INPUT_MARGIN = 48;

/**
 * Inflates gzip members piece by piece. A piece is a deflate block, or some of a long one. A member's header counts as
 * an empty block. With `width` 2 the history is unknown, and pieces are marked text: see assembly/deflate/inflate.ts.
 */
export class Inflater {
  /** The last piece lies between these addresses, until the next step. */
  start: number;
  end: number;
  /** Set if the last piece ended a member. */
  trailer: Stretch['trailer'];
  place: Checkpoint;
  betweenMembers = true;
  private readonly buffer: number;
  /** The oldest address that a match may refer to. */
  private oldest: number;
  /** That of the block in hand. Decoders share the kernel's tables, so each piece builds them anew. */
  private readonly header: Bytes;

  constructor(
    private readonly raw: RawReader,
    private readonly width: 1 | 2 = 1,
    private readonly warn?: Decoding['warn'],
  ) {
    this.buffer = raw.arena.bytes().reserve(width * (CAPACITY + kernels.inflateOvershoot()));
    this.start = this.end = this.oldest = this.buffer + width * HISTORY;
    this.header = raw.arena.bytes();
    this.place = { block: raw.offset, offset: 0 };
  }

  /** Moves to a checkpoint. Without its history, what refers to that comes out marked. */
  async resume(place: Checkpoint, history?: Uint8Array): Promise<void> {
    const { raw, buffer } = this;
    const block = Math.floor(place.block);
    if (place.symbol) this.header.clear().append(await raw.source.read(block, block + BLOCK_HEADER));
    raw.moveTo(Math.floor(place.symbol ?? block));
    if (history) memory().set(history, buffer);
    else kernels.markHistory(buffer);
    this.oldest = buffer;
    this.start = this.end = buffer + this.width * HISTORY;
    this.place = place;
    this.betweenMembers = false;
  }

  /** Moves to the file's start. */
  rewind(): void {
    this.raw.moveTo(0);
    this.place = { block: 0, offset: 0 };
  }

  /** What the next piece may refer to. Valid until the next allocation or `await`. */
  history(): Buffer {
    return memory().subarray(this.end - this.width * HISTORY, this.end);
  }

  /** Inflates the next piece. False at the file's end. */
  async step(): Promise<boolean> {
    const { raw } = this;
    this.makeRoom();
    this.trailer = undefined;
    if (!this.betweenMembers) await this.inflatePiece();
    else if (await raw.need(1)) {
      const isPadding = await raw.skipZeros();
      const isMember = !isPadding && (await readMemberHeader(raw));
      if (!isPadding && !isMember) await skipTrailingBytes(raw, this.warn);
      this.betweenMembers = !isMember;
      this.oldest = this.end;
      this.place = { block: raw.offset, offset: 0 };
    } else return false;
    return true;
  }

  private makeRoom(): void {
    const { buffer, width } = this;
    if (this.end > buffer + width * (CAPACITY - STORED_BLOCK)) {
      const shift = this.end - width * HISTORY - buffer;
      memory().copyWithin(buffer, buffer + shift, this.end);
      this.end -= shift;
      this.oldest = Math.max(buffer, this.oldest - shift);
    }
    this.start = this.end;
  }

  private async inflatePiece(): Promise<void> {
    const { raw, width, start } = this;
    const { block, offset, symbol } = this.place;
    const bit = 8 * (block % 1);
    let hasMore = raw.length >= BLOCK_HEADER || (await raw.need(BLOCK_HEADER));
    const kind = (memory().readUInt16LE(symbol ? this.header.start : raw.at) >> bit) & 7;
    const [isLast, isStored] = [kind & 1, kind >> 1 === 0];
    if (isStored) hasMore = await raw.need(STORED_BLOCK + INPUT_MARGIN);

    const header = (symbol ? this.header.start : raw.at) + bit / 8;
    const headerEnd = symbol ? this.header.end : raw.at + raw.length;
    const from = symbol ? raw.at + (symbol % 1) : 0;
    const pause = raw.at + raw.length - (hasMore ? INPUT_MARGIN : 0);
    const limit = this.buffer + width * CAPACITY;
    const end = kernels.inflatePiece(header, headerEnd, from, pause, this.oldest, start, limit, width === 2);
    const used = kernels.inflatedUpTo() - raw.at;
    if (used > raw.length) throw raw.damaged('the gzip block', "runs past the file's end", block);
    if (end === 0) throw raw.damaged('the gzip block', 'does not inflate', block);
    this.end = end;

    const next = raw.offset + used;
    const isWhole = kernels.inflatedWholeBlock();
    if (!isWhole && !symbol) this.header.clear().appendRange(raw.at, raw.at + Math.min(raw.length, BLOCK_HEADER));
    this.place = isWhole ? { block: next, offset: 0 } : { block, offset: offset + (end - start) / width, symbol: next };
    this.betweenMembers = Boolean(isWhole && isLast);
    raw.skip(this.betweenMembers ? Math.ceil(used) : Math.floor(used));
    if (!this.betweenMembers) return;
    this.trailer = await readMemberTrailer(raw);
    this.place.block = raw.offset;
  }
}
