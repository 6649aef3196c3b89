// What the records of all kinds share. A batch is copied out of kernel memory once, and its records are views of that.
import { SeqshardError } from '../base/errors.js';
import { NEWLINE } from '../base/text.js';
import { Arena, type Bytes } from '../kernels/arena.js';
import type { Batch } from '../kernels/batch.js';
import { memory } from '../kernels/index.js';
import type { Header, Plain } from './types.js';

/** Where a batch comes from. */
export interface Origin {
  file: string;
  header: Buffer;
  /** Set where positions were asked for. It knows only the current batch. */
  positionOf?(address: number): string | undefined;
}

export interface Copy extends Pick<Origin, 'file' | 'header'> {
  bytes: Buffer;
  positionAt(offset: number): string | undefined;
}

/** The way between one kind's batches and its records. */
export interface Views<One extends View = View> {
  describe(header: Buffer): Partial<Header>;
  view(batch: Batch, origin: Origin): One[];
  /** Spells records in an empty buffer. Sequences are cut into chunks. */
  spell(records: readonly One[], out: Bytes, chunkLength: number): Batch;
  /** The keys that a changed record has gained and that a header lacks, as messages name them. */
  undeclared?(record: One, header: Buffer): string[];
}

export abstract class View {
  // Plain assignments, since class fields would be defined first and then set, for every record.
  declare readonly copy: Copy;
  declare readonly at: number;

  constructor(copy: Copy, at: number) {
    this.copy = copy;
    this.at = at;
  }

  get position(): string {
    const position = this.copy.positionAt(this.at);
    if (position !== undefined) return position;
    throw new TypeError('a record knows its position only if `positions` is true, and a second mate never does.');
  }

  toJSON(): Plain<this> {
    const getters = Object.entries(Object.getOwnPropertyDescriptors(Object.getPrototypeOf(this)));
    const fields = getters.filter(([name, { get }]) => get && name !== 'text');
    const plain = (value: unknown): unknown => (value instanceof View ? value.toJSON() : value);
    return Object.fromEntries(fields.map(([name, { get }]) => [name, plain(get!.call(this))])) as Plain<this>;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return this.toJSON();
  }

  /** The copy for a record that is made from this one. */
  protected derived(bytes: Buffer): Copy {
    const position = this.copy.positionAt(this.at);
    return { ...this.copy, bytes, positionAt: () => position };
  }

  protected damaged(message: string): SeqshardError {
    return new SeqshardError('bad-input', message, { file: this.copy.file, position: this.copy.positionAt(this.at) });
  }
}

/** Makes the views of a copy that starts as its batch does. `next` steps from a record's offset to the next one's. */
export function viewsOf<One>(
  ViewClass: new (copy: Copy, at: number) => One,
  { start, end }: Batch,
  { file, header, positionOf }: Origin,
  next: (bytes: Buffer, at: number) => number,
  bytes: Buffer = Buffer.from(memory().subarray(start, end)),
): One[] {
  const positions = new Map<number, string | undefined>();
  const copy: Copy = { file, header, bytes, positionAt: (offset) => positions.get(offset) };
  const records: One[] = [];
  for (let at = 0; at < end - start; at = next(bytes, at)) {
    records.push(new ViewClass(copy, at));
    if (positionOf) positions.set(at, positionOf(start + at));
  }
  return records;
}

/** The views of a kind whose records hold all their bytes, back to back. */
export function flatViews<One extends View>(
  ViewClass: new (copy: Copy, at: number) => One,
  next: (bytes: Buffer, at: number) => number,
  describe: Views['describe'],
): Views<One> {
  return {
    describe,
    view: (batch, origin) => viewsOf(ViewClass, batch, origin, next),
    spell(records, out) {
      for (const { copy, at } of records) out.append(copy.bytes.subarray(at, next(copy.bytes, at)));
      return { start: out.start, end: out.end, count: records.length };
    },
  };
}

export function nextLine(bytes: Buffer, at: number): number {
  return bytes.indexOf(NEWLINE, at) + 1;
}

/** For as long as the thread lives. */
export const scratch = new Arena();
const [input, output] = [scratch.bytes(), scratch.bytes()];

/** Runs a kernel on one record, long after its batch is gone. The result lasts until the next call. */
export function throughKernel(bytes: Uint8Array, kernel: (start: number, end: number, out: number) => unknown): Buffer {
  input.clear().append(bytes);
  kernel(input.start, input.end, output.clear().handle);
  return output.view();
}
