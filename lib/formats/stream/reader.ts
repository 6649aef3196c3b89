// What all formats share whose records follow each other in a stream of plain bytes.
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { codecNamed } from '../../codecs/index.js';
import { Window, type WindowRange } from '../../codecs/window.js';
import type { Batch } from '../../kernels/batch.js';
import type { Cursor, FileHead, OpenFile, Outlined, Reader, SplitReader } from '../format.js';

/** Parses the records in one window. */
export interface Parser {
  /** Moves the window to the first likely record. False if none seems to start before its limit. */
  guess(context?: string): Promise<boolean>;
  /**
   * Takes the whole records that start before the window's limit, and moves the window past them.
   * Without a whole one, it returns the least number of bytes that the next needs, as far as it knows.
   */
  take(): Batch | number;
  state?: string;
  /** Where a record of the last batch lay in the window, if the batch is not the window's own bytes. */
  origin?(address: number): number;
  /** The same for all its records in turn, which is far quicker than asking for each. */
  origins?(): ArrayLike<number>;
}

/** Where the records of a batch lie in a BGZF file. `origins` and `end` are addresses in its window. */
export interface Places {
  /** Absent where the records are the window's own bytes. */
  origins?: ArrayLike<number>;
  end: number;
  firstBlock: number;
  /** The virtual offset of an address, with blocks counted from `firstBlock`. */
  offsetOf(address: number): number;
}

export interface StreamFormat {
  /** What a record is called in messages. */
  noun: string;
  byNewline?: boolean;
  /** Reads the header, and leaves the window at the first record. */
  readHeader(stream: Stream): Promise<Omit<FileHead, 'first'> & Pick<Cursor, 'state'>>;
  /** `state` is that of the cursor that it starts from, if it is not to guess. */
  parser(stream: Stream, header: Buffer, state?: string): Parser;
}

/** A window on a file, and the errors that point into it. */
export class Stream {
  constructor(
    readonly file: OpenFile,
    readonly window: Window,
  ) {}

  static async open(file: OpenFile, range: WindowRange): Promise<Stream | undefined> {
    const options = { ...file.options, ...file.decoding, warn: file.warn };
    const window = await Window.open(file.source, codecNamed(file.codec), range, options, file.arena);
    return window && new Stream(file, window);
  }

  /** A stream that decodes no more than it is asked for. */
  static async atStart(file: OpenFile, byNewline?: boolean): Promise<Stream> {
    return (await Stream.open(file, { start: 0, end: 0, from: { block: 0, offset: 0 }, byNewline }))!;
  }

  refuse(noun: string, address: number, cause: string, code: 'bad-input' | 'too-large' = 'bad-input'): SeqshardError {
    const { place, position } = this.window.describe(address);
    return new SeqshardError(code, `the ${noun} at ${place} ${cause}.`, {
      file: this.file.source.object.url,
      position,
    });
  }

  /** Makes `count` bytes of the record or header at the window's start available, or refuses it. */
  async need(noun: string, count: number): Promise<void> {
    this.checkSize(noun, count);
    if (await this.window.need(count)) return;
    throw this.refuse(noun, this.window.at, "runs past the file's end. The file is damaged or was cut short");
  }

  checkSize(noun: string, size: number): void {
    const { maxRecordSize } = this.file.options;
    if (size <= maxRecordSize) return;
    const cause = `takes ${grouped(size)} bytes or more, and the limit is ${grouped(maxRecordSize)}`;
    throw this.refuse(
      noun,
      this.window.at,
      `${cause}. Unless the file is damaged, raise --max-record-size`,
      'too-large',
    );
  }
}

function splitReader(stream: Stream, parser: Parser, noun: string): SplitReader {
  const { window } = stream;
  let base: number | undefined;
  function withPlaces(batch: Batch, from: number): Outlined<Places> {
    const firstBlock = (base ??= window.positionOf(from).block);
    const offsetOf = (address: number): number => window.virtualOffsetOf(address, firstBlock);
    return { outline: { origins: parser.origins?.(), end: window.at, firstBlock, offsetOf }, ...batch };
  }
  return {
    async next() {
      while (window.at < window.limit) {
        const { at } = window;
        const taken = parser.take();
        if (typeof taken !== 'number') return stream.file.options.indexing ? withPlaces(taken, at) : taken;
        if (window.ended && window.length === 0) break;
        stream.checkSize(noun, taken);
        // A parser gets one more turn at the file's end, where a last line may lack its newline.
        await (window.ended ? stream.need(noun, window.length + 1) : window.need(Math.max(taken, window.length + 1)));
      }
      return undefined;
    },
    cursor: async () => ({ ...(await window.position()), state: parser.state }),
    refuse: (address, cause) => stream.refuse(noun, parser.origin?.(address) ?? address, cause),
  };
}

export function streamReader(format: StreamFormat): Reader {
  const { noun, byNewline } = format;
  return {
    async readHead(file) {
      const stream = await Stream.atStart(file, byNewline);
      const { state, ...head } = await format.readHeader(stream);
      return { ...head, first: { ...(await stream.window.position()), state } };
    },
    async readSplit(file, header, split) {
      const stream = await Stream.open(file, { ...split, byNewline });
      if (!stream) return undefined;
      const parser = format.parser(stream, header, split.from?.state);
      return split.from || (await parser.guess(split.context)) ? splitReader(stream, parser, noun) : undefined;
    },
  };
}
