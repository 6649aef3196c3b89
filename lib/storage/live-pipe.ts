// A pipe that may be read as it comes. Its start stays in memory, since plan reads that more than once. Then it is
// either read on in one pass, which keeps only its latest bytes, or copied to a work file like any other pipe.
import { MIB } from '../base/sizes.js';

/** The size of a live object until its end has come. It lies beyond any real one, and survives JSON. */
export const UNKNOWN_SIZE = 2 ** 52;
/** A decoder may step back a little, and a codec inspects the end. */
const KEPT_BEHIND = 2 * MIB;

/** By the URLs of the work files that they would be copied to. Only this thread can read them. */
export const livePipes = new Map<string, LivePipe>();

export class LivePipe {
  private readonly held: Buffer[] = [];
  /** The offsets of the first byte that is held, and past the last. */
  private start = 0;
  private end = 0;
  private hasEnded = false;
  private pulling?: Promise<void>;
  private copying?: Promise<void>;

  constructor(
    private readonly chunks: AsyncIterableIterator<Buffer>,
    private readonly copy: (chunks: AsyncIterable<Buffer>) => Promise<void>,
  ) {}

  get isCopied(): boolean {
    return this.copying !== undefined;
  }

  /** Gives up reading it as it comes, and waits until the work file has all of it. */
  copyWhole(): Promise<void> {
    const { held, chunks } = this;
    async function* whole(): AsyncGenerator<Buffer> {
      yield* held.splice(0);
      yield* chunks;
    }
    return (this.copying ??= this.copy(whole()));
  }

  /** Waits until there are bytes past `offset`, or none will come. Returns the size, as far as that is known then. */
  async sizeAfter(offset: number): Promise<number> {
    while (!this.hasEnded && this.end <= offset) await (this.pulling ??= this.pull());
    return this.hasEnded ? this.end : UNKNOWN_SIZE;
  }

  /** The bytes must have come. */
  read(start: number, into: Uint8Array): void {
    if (start < this.start) throw new Error('a pipe that is read as it comes was read twice');
    let at = this.start - start;
    for (const chunk of this.held) {
      if (at < into.length && at + chunk.length > 0) chunk.copy(into, Math.max(0, at), Math.max(0, -at));
      at += chunk.length;
    }
  }

  /** Says that the one pass has come this far. */
  pass(offset: number): void {
    while (this.start + this.held[0]!.length < offset - KEPT_BEHIND) this.start += this.held.shift()!.length;
  }

  private async pull(): Promise<void> {
    const { done, value } = await this.chunks.next();
    this.pulling = undefined;
    if (done) return void (this.hasEnded = true);
    this.held.push(value);
    this.end += value.length;
  }
}
