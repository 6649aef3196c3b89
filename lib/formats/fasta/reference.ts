import { createHash } from 'node:crypto';
import { SeqshardError } from '../../base/errors.js';
import { KIB, MIB } from '../../base/sizes.js';
import { bgzf } from '../../codecs/bgzf.js';
import { Window } from '../../codecs/window.js';
import { firstWhere } from '../../genome/regions/intervals.js';
import { type Bytes, Arena } from '../../kernels/arena.js';
import { kernels, memory } from '../../kernels/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { GziEntry, Sequence } from './fai.js';
import { localCopyOf } from './local-copy.js';
import type { ReferenceIndex } from './reference-index.js';

/** Bases are read this many at a time. */
const PIECE = 2 * MIB;
const SMALL_CONTIG = 32 * KIB;

/** Gets `length` bases in upper case at an address, from the 0-based `start` on. They last until it returns. */
export type TakeBases = (bases: number, start: number, length: number) => void;

/** A thread's tasks share these, because each takes a read of a whole sequence. */
const knownMd5s = new Map<string, string>();

function byteOf({ start, lineBases, lineWidth }: Sequence, base: number): number {
  return start + Math.floor(base / lineBases) * lineWidth + (base % lineBases);
}

/** The index of the last block that starts at or before a plain byte. */
function blockOf(blocks: GziEntry[], byte: number): number {
  return firstWhere(blocks, ([, plain]) => plain > byte) - 1;
}

/** A FASTA file that is read by range. */
export class Reference {
  private readonly sequences: Map<string, Sequence>;

  private copy?: Source;
  private source?: Promise<Source>;

  constructor(private readonly index: ReferenceIndex) {
    // Of two sequences with one name, the first counts.
    this.sequences = new Map(index.sequences.toReversed().map((sequence) => [sequence.name, sequence]));
  }

  get url(): string {
    return this.index.object.url;
  }

  /** The bytes of its file. */
  get size(): number {
    return this.index.object.size;
  }

  /** Reads from a copy on this machine, until the result is disposed. Undefined if there is no room for one. */
  async readLocally(): Promise<Disposable | undefined> {
    const copy = await localCopyOf(this.index.object);
    if (!copy) return undefined;
    this.copy = copy.source;
    return {
      [Symbol.dispose]: () => {
        this.copy = undefined;
        copy[Symbol.dispose]();
      },
    };
  }

  lengthOf(name: string): number | undefined {
    return this.sequences.get(name)?.length;
  }

  has(name: string): boolean {
    return this.sequences.has(name);
  }

  /** Hands over the bases from `start` to `end` in pieces, as far as the sequence has them. */
  async read(name: string, start: number, end: number, take: TakeBases): Promise<void> {
    const sequence = this.sequences.get(name)!;
    for (let at = start; at < Math.min(end, sequence.length); at += PIECE) {
      using arena = new Arena();
      const length = Math.min(end, sequence.length, at + PIECE) - at;
      const bases = await this.basesIn(sequence, byteOf(sequence, at), byteOf(sequence, at + length - 1) + 1, arena);
      if (bases.length !== length || bases.view().includes('>')) {
        const message = `${name} does not lie where its index says. Remake the index with samtools faidx.`;
        throw new SeqshardError('bad-input', message, { file: this.url });
      }
      take(bases.start, at, length);
    }
  }

  async md5(name: string): Promise<string> {
    const key = JSON.stringify([this.index.object, this.sequences.get(name)]);
    if (!knownMd5s.has(key)) {
      const hash = createHash('md5');
      await this.read(name, 0, Infinity, (bases, _start, length) =>
        hash.update(memory().subarray(bases, bases + length)),
      );
      knownMd5s.set(key, hash.digest('hex'));
    }
    return knownMd5s.get(key)!;
  }

  /** The bases between two plain bytes. */
  private async basesIn(sequence: Sequence, start: number, end: number, arena: Arena): Promise<Bytes> {
    const { object, blocks } = this.index;
    const source = this.copy ?? (await (this.source ??= Source.open(object)));
    const bases = arena.bytes();
    if (blocks) {
      const [block, plain] = blocks[blockOf(blocks, start)]!;
      const stop = blocks[blockOf(blocks, end - 1) + 1]?.[0] ?? object.size;
      const range = { start: block, end: stop, from: { block, offset: start - plain } };
      const window = (await Window.open(source, bgzf, range, { bgzfBlocksToCheck: 0 }, arena))!;
      await window.need(end - start);
      kernels.appendReferenceBases(window.at, Math.min(window.end, window.at + end - start), bases.handle);
    } else {
      // Small contigs come in the file's order, and share the pages that a source keeps.
      const isSmall = sequence.length <= SMALL_CONTIG;
      const text = arena.bytes().append(await (isSmall ? source.peek(start, end) : source.read(start, end)));
      kernels.appendReferenceBases(text.start, text.end, bases.handle);
    }
    return bases;
  }
}
