import type { Bytes } from '../kernels/arena.js';
import type { Batch } from '../kernels/batch.js';
import { CONTINUES, FIELDS, OFFSET, READ_SIZE } from '../kinds/reads/read.js';
import { copyOfReads, packReads, partsOf, type ReadParts } from './read-copy.js';
import type { Chunk, Pair, Read } from './types.js';
import { changesOf, unfit } from './values.js';
import { type Copy, View, type Views, viewsOf } from './view.js';

type Changes = Parameters<Read['with']>[0];

function field({ copy, at }: View, name: keyof typeof FIELDS): number {
  return copy.bytes.readUInt32LE(at + FIELDS[name]);
}

function lettersOf(read: View, name: 'seq' | 'qual'): string {
  const start = field(read, name);
  return read.copy.bytes.toString('latin1', start, start + field(read, 'length'));
}

function titleOf(read: View): string {
  const start = field(read, 'title');
  return read.copy.bytes.toString('utf8', start, start + field(read, 'titleLength'));
}

function nameOf(read: View): string {
  return titleOf(read).replace(/[ \t].*/s, '');
}

function descriptionOf(read: View): string | null {
  return /[ \t](.*)/s.exec(titleOf(read))?.[1] ?? null;
}

/** As it stands in its file, if it does. */
function textOf(read: View): string {
  const start = field(read, 'text');
  if (start) return read.copy.bytes.toString('utf8', start, field(read, 'textEnd')).replace(/[\r\n\ufeff]+$/, '');
  const [title, seq] = [titleOf(read), lettersOf(read, 'seq')];
  if (field(read, 'qual')) return `@${title}\n${seq}\n+\n${lettersOf(read, 'qual')}`;
  return parts(read).offset > 0 ? seq : `>${title}\n${seq}`;
}

function parts({ copy, at }: View): ReadParts {
  return partsOf(copy.bytes, at);
}

function checked(name: string, value: unknown, form: RegExp): Buffer {
  if (typeof value === 'string' && form.test(value)) return Buffer.from(value);
  throw unfit(name, value);
}

function changed(read: View, changes: Changes, fields: string[]): Buffer {
  const given = new Map(changesOf(changes, fields));
  const { name = nameOf(read), description = descriptionOf(read) } = changes;
  const result = parts(read);
  if (given.has('name') || given.has('description')) {
    const rest = description === null ? [] : [Buffer.from(' '), checked('description', description, /^[^\r\n]*$/)];
    result.title = Buffer.concat([checked('name', name, /^[^ \t\r\n]*$/), ...rest]);
  }
  if (given.has('seq')) result.seq = checked('seq', changes.seq, /^(?![@+])[!-=?-~]*$/);
  if (given.has('qual')) result.qual = changes.qual === null ? undefined : checked('qual', changes.qual, /^[!-~]*$/);
  const { seq, qual = seq } = result;
  if (seq.length === qual.length) return packReads([result]);
  throw new RangeError(`the changed read has ${seq.length} bases but ${qual.length} qualities.`);
}

class ReadView extends View implements Read {
  get name(): string {
    return nameOf(this);
  }

  get description(): string | null {
    return descriptionOf(this);
  }

  get seq(): string {
    return lettersOf(this, 'seq');
  }

  get qual(): string | null {
    return field(this, 'qual') ? lettersOf(this, 'qual') : null;
  }

  get text(): string {
    return textOf(this);
  }

  with(changes: Changes): this {
    return new ReadView(this.derived(changed(this, changes, ['name', 'description', 'seq', 'qual'])), 0) as this;
  }
}

class ChunkView extends View implements Chunk {
  get name(): string {
    return nameOf(this);
  }

  get description(): string | null {
    return descriptionOf(this);
  }

  get pos(): number {
    return Number(this.copy.bytes.readBigInt64LE(this.at + OFFSET)) + 1;
  }

  get seq(): string {
    return lettersOf(this, 'seq');
  }

  get continues(): boolean {
    return this.copy.bytes[this.at + CONTINUES] === 1;
  }

  get text(): string {
    return textOf(this);
  }

  with(changes: Changes): this {
    return new ChunkView(this.derived(changed(this, changes, ['name', 'description', 'seq'])), 0) as this;
  }
}

class PairView extends View implements Pair {
  get first(): ReadView {
    return new ReadView(this.copy, this.at);
  }

  get second(): ReadView {
    return new ReadView(this.copy, this.at + READ_SIZE);
  }

  get text(): string {
    return `${this.first.text}\n${this.second.text}`;
  }

  with(changes: Parameters<Pair['with']>[0]): this {
    changesOf(changes, ['first', 'second']);
    const mates = [changes.first ?? this.first, changes.second ?? this.second];
    if (!mates.every((mate) => mate instanceof ReadView))
      throw new TypeError('a mate must be a read, as `with` gives.');
    return new PairView(this.derived(packReads(mates.map(parts))), 0) as this;
  }
}

function chunksOf(sequence: View, chunkLength: number): ReadParts[] {
  const whole = parts(sequence);
  const count = Math.max(1, Math.ceil(whole.seq.length / chunkLength));
  return Array.from({ length: count }, (_, i) => ({
    ...whole,
    seq: whole.seq.subarray(i * chunkLength, (i + 1) * chunkLength),
    offset: whole.offset + i * chunkLength,
    continues: whole.continues || i + 1 < count,
  }));
}

function viewsFor<One extends View>(
  ViewClass: new (copy: Copy, at: number) => One,
  size: number,
  readsOf: (record: One, chunkLength: number) => ReadParts[],
): Views<One> {
  return {
    describe: () => ({}),
    view: (batch, origin) => viewsOf(ViewClass, batch, origin, (_, at) => at + size, copyOfReads(batch)),
    spell(records, out: Bytes, chunkLength): Batch {
      const reads = records.flatMap((record) => readsOf(record, chunkLength));
      out.append(packReads(reads, (length) => out.reserve(length)));
      const count = (reads.filter(({ offset }) => offset === 0).length * READ_SIZE) / size;
      return { start: out.start, end: out.start + reads.length * READ_SIZE, count };
    },
  };
}

export const readViews = {
  reads: viewsFor(ReadView, READ_SIZE, (read) => [parts(read)]),
  pairs: viewsFor(PairView, 2 * READ_SIZE, ({ first, second }) => [parts(first), parts(second)]),
  sequences: viewsFor(ChunkView, READ_SIZE, chunksOf),
};
