// xz and zstd, which libraries decode. A frame is what a library decodes from a fresh start, up to its checksum: one of
// zstd's frames, or a whole xz file, since that library goes from stream to stream by itself. A frame counts as one long
// block, so a task that continues a split starts at the frame that holds its position.
import type { Bytes } from '../../kernels/arena.js';
import type { Codec, Decoder } from '../codec.js';
import type { RawReader } from '../raw-reader.js';

export interface Decoded {
  /** How many of the stored bytes were taken. */
  used: number;
  /** Valid until the next piece. */
  plain: Uint8Array;
  endsFrame: boolean;
}

/** An instance of a library, with a memory of its own. */
export interface FrameLibrary {
  startFrame(): void;
  /** Goes on with the frame. Returns the cause if it cannot. */
  decode(stored: Uint8Array): Decoded | FrameFault;
}

export interface FrameFault {
  cause: string;
  /** Set where the frame may be sound, but is of a kind that is not read. */
  isUnsupported?: boolean;
}

export interface FramedFormat {
  /** What a frame is called in messages. */
  noun: string;
  /** The program that decompresses it. */
  tool: string;
  startsFrame(head: Buffer): boolean;
  load(): Promise<FrameLibrary>;
}

const LONGEST_MAGIC = 6;

class FramedDecoder implements Decoder {
  block: number;
  offset = 0;
  private isInFrame = false;
  private library?: FrameLibrary;

  constructor(
    private readonly raw: RawReader,
    private readonly format: FramedFormat,
    idle: FrameLibrary[],
  ) {
    this.block = raw.offset;
    this.library = idle.pop();
    raw.arena.defer(() => this.library && idle.push(this.library));
  }

  guess(): Promise<boolean> {
    return Promise.resolve(this.block === 0);
  }

  async decode(out: Bytes): Promise<boolean> {
    const { raw } = this;
    const library = (this.library ??= await this.format.load());
    if (!this.isInFrame) return this.enterFrame(library);

    const hasMore = await raw.need(1);
    const piece = library.decode(raw.view());
    if ('cause' in piece) throw this.refuse(piece);
    if (!hasMore && !piece.endsFrame && piece.plain.length === 0) {
      throw this.refuse({ cause: "runs past the file's end" });
    }
    raw.skip(piece.used);
    out.append(piece.plain);
    this.offset += piece.plain.length;
    if (piece.endsFrame) [this.block, this.offset, this.isInFrame] = [raw.offset, 0, false];
    return true;
  }

  private async enterFrame(library: FrameLibrary): Promise<boolean> {
    const { raw, format } = this;
    await raw.skipZeros();
    this.block = raw.offset;
    if (!(await raw.need(1))) return false;
    await raw.need(LONGEST_MAGIC);
    if (!format.startsFrame(raw.view())) throw raw.damaged('the data', `is not ${format.tool}`);
    library.startFrame();
    this.isInFrame = true;
    return true;
  }

  private refuse({ cause, isUnsupported }: FrameFault): Error {
    const { noun, tool } = this.format;
    const remedy = isUnsupported ? `Unless the file is damaged, decompress it with \`${tool} -d\`.` : undefined;
    return this.raw.damaged(`the ${noun} that starts`, cause, this.block, remedy);
  }
}

export function framedCodec(format: FramedFormat): Codec {
  // A WebAssembly memory never shrinks and is collected late, so instances are used again.
  const idle: FrameLibrary[] = [];
  return { isOneSplit: true, open: (raw) => new FramedDecoder(raw, format, idle) };
}
