import { grouped } from '../base/numbers.js';
import { KIB, MIB } from '../base/sizes.js';
import type { Bytes, Arena } from '../kernels/arena.js';
import { memory } from '../kernels/index.js';
import type { Source } from '../storage/read-ahead.js';
import type { Codec, CodecOptions, Decoder } from './codec.js';
import { type Position, positionText } from './position.js';
import { RawReader } from './raw-reader.js';

/** How much is decoded at a time: enough to hide the cost of a call, little enough to stay in cache. */
const BATCH_SIZE = 256 * KIB;
/**
 * A buffer that moves leaves its old pages resident, while room that is never written costs nothing.
 * So a window that has grown this long takes, in one move, the room for the longest usual record.
 */
const LONG_WINDOW = 32 * MIB;
const LONG_WINDOW_ROOM = 384 * MIB;

export interface WindowRange {
  /** The window owns the blocks that start in this half-open range of stored bytes. */
  start: number;
  end: number;
  /** Where to begin, when that is known. Otherwise the first block is guessed. */
  from?: Position;
  /** In text, a line is found by the newline before it, so it belongs to the block that holds that newline. */
  byNewline?: boolean;
}

/**
 * A moving view of a file's plain bytes in kernel memory. `at`, `limit` and `end` are addresses,
 * which change whenever more is decoded.
 */
export class Window {
  /** Whether the file's last byte has been decoded. */
  ended = false;
  private readonly bytes: Bytes;
  private readonly decoder: Decoder;
  /** 1 where a record is placed by the byte before it. A plain file can simply be read one byte early. */
  private readonly lead: number;
  // Indexes count plain bytes from the first that this window decoded.
  private dropped = 0;
  private index = 0;
  private limitIndex = Infinity;
  private readonly blocks: { block: number; index: number }[] = [];

  private constructor(
    readonly source: Source,
    private readonly codec: Codec,
    private readonly range: WindowRange,
    options: CodecOptions,
    arena: Arena,
  ) {
    const { start, end, from, byNewline } = range;
    const first = from?.block ?? (codec.bytewise && byNewline ? Math.max(0, start - 1) : start);
    this.bytes = arena.bytes();
    this.decoder = codec.open(new RawReader(source, Math.floor(first), end, arena), first, options);
    this.lead = byNewline && !codec.bytewise ? 1 : 0;
    if (codec.bytewise) this.limitIndex = end - first;
  }

  /** Undefined if the range seems to hold no block's start. */
  static async open(
    source: Source,
    codec: Codec,
    range: WindowRange,
    options: CodecOptions,
    arena: Arena,
  ): Promise<Window | undefined> {
    const window = new Window(source, codec, range, options, arena);
    if (!range.from) return (await window.decoder.guess(range.end)) ? window : undefined;
    await window.decoder.seek?.(range.from);
    const skipped = range.from.offset - (window.decoder.offset ?? 0);
    do window.index = Math.min(skipped, window.indexOf(window.end));
    while (window.index < skipped && (await window.more()));
    return window;
  }

  /** The first unread byte. */
  get at(): number {
    return this.bytes.start + this.index - this.dropped;
  }

  set at(address: number) {
    this.index = this.indexOf(address);
  }

  get end(): number {
    return this.bytes.end;
  }

  get length(): number {
    return this.end - this.at;
  }

  /** A record that starts here or later belongs to another split. Past `end` while that is not yet in sight. */
  get limit(): number {
    return this.bytes.start + Math.min(this.limitIndex - this.dropped, this.bytes.length + 1);
  }

  /** The unread bytes. Valid until the next allocation or `await`. */
  view(): Buffer {
    return memory().subarray(this.at, this.end);
  }

  /** Decodes more. Long records make the window grow by half, so that none is scanned too often. */
  async more(): Promise<boolean> {
    this.dropRead();
    const { bytes, decoder, range } = this;
    const before = bytes.length;
    if (before > LONG_WINDOW && before < LONG_WINDOW_ROOM) bytes.reserve(LONG_WINDOW_ROOM - before);
    while (!this.ended) {
      const startIndex = this.dropped + bytes.length;
      const block = { block: decoder.block, index: startIndex - (decoder.offset ?? 0) };
      this.ended = !(await decoder.decode(bytes));
      const endIndex = this.dropped + bytes.length;
      if (endIndex > startIndex) this.blocks.push(block);
      const isPastEnd = decoder.block >= range.end;
      if (isPastEnd && this.limitIndex === Infinity) this.limitIndex = endIndex + this.lead;
      if (bytes.length - before > Math.max(before / 2, isPastEnd ? 0 : BATCH_SIZE - 1)) break;
    }
    return bytes.length > before;
  }

  /** Makes `count` unread bytes available. False if the file ends first. */
  async need(count: number): Promise<boolean> {
    while (this.length < count) if (!(await this.more())) return false;
    return true;
  }

  /** The one spelling of where the window stands. */
  async position(): Promise<Position> {
    if (this.lead === 0 || this.blocks.length === 0) await this.need(1);
    return this.ended && this.length === 0 ? { block: this.source.object.size, offset: 0 } : this.positionOf(this.at);
  }

  positionOf(address: number): Position {
    const index = this.indexOf(address);
    const found = this.blocks.findLast((block) => block.index <= index - this.lead) ?? this.blocks[0];
    const { block, index: first } = found ?? { block: this.decoder.block, index };
    return this.codec.bytewise ? { block: block + index - first, offset: 0 } : { block, offset: index - first };
  }

  /** An address as an index has it, but with blocks counted from `base`. Where one block ends, it names the next. */
  virtualOffsetOf(address: number, base: number): number {
    if (address >= this.end) return (this.decoder.block - base) * 2 ** 16;
    const index = this.indexOf(address);
    let last = this.blocks.length - 1;
    while (this.blocks[last]!.index > index) last--;
    return (this.blocks[last]!.block - base) * 2 ** 16 + index - this.blocks[last]!.index;
  }

  /** The blocks that start among the unread bytes before an address, and how far ahead. */
  blocksBefore(address: number): { block: number; ahead: number }[] {
    const blocks = this.blocks.map(({ block, index }) => ({ block, ahead: index - this.index }));
    return blocks.filter(({ ahead }) => ahead >= 0 && ahead < address - this.at);
  }

  /** An address as a place for people, and as an error's `position`. */
  describe(address: number): { place: string; position: string } {
    const at = this.positionOf(address);
    const byte = `byte ${grouped(Math.floor(at.block))}`;
    const place = this.codec.bytewise ? byte : `offset ${grouped(at.offset)} of the block at ${byte}`;
    return { place, position: positionText(at, this.codec.bytewise) };
  }

  private indexOf(address: number): number {
    return this.dropped + address - this.bytes.start;
  }

  private dropRead(): void {
    this.bytes.shift(this.index - this.dropped);
    this.dropped = this.index;
    const needed = this.blocks.findLastIndex((block) => block.index <= this.index - this.lead);
    this.blocks.splice(0, Math.max(0, needed));
  }
}
