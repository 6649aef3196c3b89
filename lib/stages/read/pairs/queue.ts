import type { Cursor, SplitReader } from '../../../formats/format.js';
import { Arena } from '../../../kernels/arena.js';
import { READ_SIZE } from '../../../kinds/reads/read.js';
import { nextBatch } from '../batches.js';

/** A place that a file can be read from, as far as the end of one split. */
export interface NumberedReads {
  /** How many reads come before it. */
  first: number;
  open(arena: Arena): Promise<SplitReader | undefined>;
}

/** The reads of some stretches by their numbers, in batches of the caller's choice. */
export class ReadQueue {
  /** The address of the next read. */
  at = 0;
  private end = 0;
  private number = 0;
  private reader?: SplitReader;
  private stretch?: NumberedReads;
  private batchStart?: { cursor: Cursor; number: number };
  private readonly arena = new Arena();

  constructor(
    /** In the file's order. */
    private readonly stretches: readonly NumberedReads[],
    owner: Arena,
  ) {
    owner.defer(() => this.arena[Symbol.dispose]());
  }

  /** How many reads are at hand. */
  get length(): number {
    return (this.end - this.at) / READ_SIZE;
  }

  /** Moves on to the read of this number. False if the stretches end before it. */
  async seek(number: number): Promise<boolean> {
    while (this.skipTo(number) === 0) {
      if (await this.readBatch()) continue;
      const stretch = this.stretches.findLast(({ first }) => first <= number);
      if (!stretch || stretch === this.stretch || stretch.first < this.number) return false;
      this.arena[Symbol.dispose]();
      this.stretch = stretch;
      this.number = stretch.first;
      this.reader = await stretch.open(this.arena);
    }
    return true;
  }

  /** The last cursor before the read of this number, and the number of the read there. */
  async markBefore(number: number): Promise<{ cursor: Cursor; number: number }> {
    return this.skipTo(number) > 0 ? this.batchStart! : { cursor: await this.reader!.cursor(), number: this.number };
  }

  /** Where in the file a read at hand lies. */
  positionOf(read: number): string | undefined {
    return this.reader!.refuse(read, '').position;
  }

  private skipTo(number: number): number {
    const count = Math.min(this.length, number - this.number);
    this.at += count * READ_SIZE;
    this.number += count;
    return this.length;
  }

  private async readBatch(): Promise<boolean> {
    const { reader, number } = this;
    if (!reader) return false;
    this.batchStart = { cursor: await reader.cursor(), number };
    const batch = await nextBatch(reader);
    if (batch) [this.at, this.end] = [batch.start, batch.end];
    return batch !== undefined;
  }
}
