// Where records lie. Region filters and index writers see every kind through this.
import * as layouts from '#layouts';
import type { Arena, Bytes } from '../../kernels/arena.js';
import type { Batch } from '../../kernels/batch.js';
import { memory } from '../../kernels/index.js';

/** The contig of a read that has none. */
export const UNPLACED = '*';

/** The contigs that a file's records name: the one that they lie on, and by number those of their mates. */
export interface NamedContigs {
  contig: string | null;
  mates?: number[];
}

/** What a kind supplies to get regions and indexes. */
export interface Coordinates {
  /** Those that the header declares, in its order. */
  contigs(header: Buffer): { name: string; length?: number }[];
  /** Set where no record can lie on another contig. */
  declaresAll?: boolean;
  /** Appends one span for each record, by a kernel that calls `pushSpan` or `pushNamedSpan`. */
  listSpans(batch: Batch, spans: Bytes, header: Buffer): void;
  /** The same for a new index, where other tools may take a record to reach further. */
  listIndexedSpans?: Coordinates['listSpans'];
  /** Returns a function that gives the header with only some of its contigs. */
  narrower(header: Buffer): (named: NamedContigs) => Buffer;
  /** Adds the numbers of the contigs that the records' mates lie on. */
  addMates?(batch: Batch, mates: Set<number>): void;
}

const { size: SPAN_SIZE, at: FIELD } = layouts.Span;
/** Of a span that names its contig by text: it is that of the span before. */
const SAME_NAME = -1;

/** The spans of one batch at a time, by each record's index in it. Positions are 0-based and half-open. */
export class Spans {
  private readonly listed: Bytes;
  private readonly declared: string[];
  private readonly contigs: string[] = [];
  private words = new Int32Array();
  private positions = new Float64Array();
  private batch: Batch = { start: 0, end: 0, count: 0 };

  constructor(
    private readonly coordinates: Coordinates,
    private readonly header: Buffer,
    arena: Arena,
  ) {
    this.listed = arena.bytes();
    this.declared = coordinates.declaresAll ? coordinates.contigs(header).map(({ name }) => name) : [];
  }

  get count(): number {
    return this.contigs.length;
  }

  /** Moves on to a batch. */
  list(batch: Batch): this {
    const { listed, contigs } = this;
    this.batch = batch;
    this.coordinates.listSpans(batch, listed.clear(), this.header);
    if (this.words.byteLength < listed.length) {
      this.positions = new Float64Array(listed.length / 4);
      this.words = new Int32Array(this.positions.buffer);
    }
    new Uint8Array(this.words.buffer).set(listed.view());
    contigs.length = listed.length / SPAN_SIZE;
    for (let i = 0; i < contigs.length; i++) contigs[i] = this.nameOf(i);
    return this;
  }

  contig(i: number): string {
    return this.contigs[i]!;
  }

  start(i: number): number {
    return this.positions[(i * SPAN_SIZE + FIELD.start) >> 3]!;
  }

  end(i: number): number {
    return this.positions[(i * SPAN_SIZE + FIELD.end) >> 3]!;
  }

  /** Where a record starts in kernel memory. That of `count` is the batch's end. */
  address(i: number): number {
    return i < this.count ? this.word(i, FIELD.record) >>> 0 : this.batch.end;
  }

  /** 0 unless the record is an alignment. */
  flag(i: number): number {
    return this.word(i, FIELD.flag);
  }

  mapq(i: number): number {
    return this.word(i, FIELD.mapq);
  }

  private word(i: number, field: number): number {
    return this.words[(i * SPAN_SIZE + field) >> 2]!;
  }

  private nameOf(i: number): string {
    const contig = this.word(i, FIELD.contig);
    const name = this.word(i, FIELD.name) >>> 0;
    if (name === 0) return contig < 0 ? UNPLACED : this.declared[contig]!;
    if (contig === SAME_NAME) return this.contigs[i - 1]!;
    return memory().toString('utf8', name, name + this.word(i, FIELD.nameLength));
  }
}
