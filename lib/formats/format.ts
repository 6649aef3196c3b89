import type { Decoding, Position } from '../codecs/codec.js';
import type { CodecName } from '../codecs/index.js';
import type { SeqshardError } from '../base/errors.js';
import type { Heap } from '../kernels/heap.js';
import type { Field } from '../parquet/schema.js';
import type { PartFile } from '../storage/part-file.js';
import type { Source } from '../storage/read-ahead.js';
import type { Content, Piece } from '../storage/store.js';
import type { MergeHeaders } from '../kinds/header-union.js';
import type { TabixColumns } from '../genome/indexes/columns.js';
import type { ReadOptions, WriteOptions } from './options.js';
import type { TableSource } from './parquet/reader.js';
import type { Regions } from '../genome/regions/regions.js';
import type { Coordinates } from '../genome/regions/spans.js';

/**
 * What a file's records are. Each kind has one spelling of its header and its records in memory.
 * Every reader of the kind produces it and every writer takes it, so any of them can be paired.
 */
export type Kind = 'alignments' | 'variants' | 'reads' | 'pairs' | 'sequences' | 'features' | 'kmers' | 'frequencies';

/** Whole records between two addresses of kernel memory. They last until the reader is called again. */
export interface Batch {
  start: number;
  end: number;
  count: number;
}

/** Where a sequential parse stands. A seam closes when both of its sides have the same cursor. */
export interface Cursor extends Position {
  /** What the parser knows there that the bytes ahead do not show. */
  state?: string;
}

/** A half-open range of a file's stored bytes, which owns the records that start in it. */
export interface Split {
  start: number;
  end: number;
  /** The first record, where that is known. Otherwise the reader guesses it. */
  from?: Cursor;
  /** What a survey or an index says of the split's start, for the guess. */
  context?: string;
}

/** The regions of a job. A reader may skip what it knows to lie outside them; the rest is filtered after it. */
export interface Wanted {
  regions: Regions;
  /** Tell it the contigs of what is skipped, since asking for a contig that no record has is an error. */
  sawContig(name: string): void;
}

/** An open file, with all that reading it needs. */
export interface OpenFile {
  source: Source;
  codec: CodecName;
  decoding?: Decoding;
  options: ReadOptions;
  heap: Heap;
  wanted?: Wanted;
  warn(message: string, count?: number): void;
}

export interface FileHead {
  kind: Kind;
  /** In the kind's spelling. */
  header: Buffer;
  /** What `readSplit` gets in its place, where the format needs to know more. */
  ownHeader?: Buffer;
  first: Cursor;
}

export interface SplitReader {
  /** The next records that the split owns. */
  next(): Promise<Batch | undefined>;
  cursor(): Promise<Cursor>;
  /** The error for a bad record of the last batch. `cause` completes "the read at byte 7 …". */
  refuse(address: number, cause: string): SeqshardError;
}

export interface Reader {
  readHead(file: OpenFile): Promise<FileHead>;
  /** Undefined if no record seems to start in the split. */
  readSplit(file: OpenFile, header: Buffer, split: Split): Promise<SplitReader | undefined>;
  /** Where an index need not number the contigs in the header's order. */
  contigsByNumber?(ownHeader: Buffer): string[];
}

/** A batch that holds no records, but sums up a stretch of the file. */
export type Outlined<Outline> = Batch & { outline: Outline };

/** For a format whose splits need to know what came before them. An `Outline` is small, plain data. */
export interface ContextSurvey<Outline = unknown> {
  /** Its batches are `Outlined`. */
  reader: Reader;
  join(first: Outline, second: Outline): Outline;
  /** A split's context, from the outline of all before it. */
  context(before: Outline): string;
  /** The contexts at some stored bytes, if an index beside the file spares the survey. */
  fromIndex?(file: Pick<OpenFile, 'source' | 'codec' | 'options'>, starts: number[]): Promise<string[] | undefined>;
}

export interface InputFormat {
  /** Judges by the first plain bytes. The file's name only breaks ties. */
  recognises(head: Buffer, name: string): boolean;
  load(): Promise<Reader>;
  survey?(): Promise<ContextSurvey>;
  /** The suffixes of the indexes that can lie beside it. */
  indexes?: readonly string[];
  /** The columns that a tabix index must have been made for. */
  tabix?: TabixColumns;
}

/** Takes the records of one split. */
export interface Sink {
  write(batch: Batch): Promise<void>;
  /** Returns what `Writer.frame` needs to know of this part. */
  close(): Promise<Uint8Array | undefined>;
}

/** One output file of a job. */
export interface Target {
  url: string;
  kind: Kind;
  header: Buffer;
  options: WriteOptions;
  /** Where `header` is narrowed to a partition's contigs: the digest of the whole one. */
  wholeHeader?: string;
}

export interface WrittenPart {
  size: number;
  /** What its sink returned on `close`. */
  notes: Buffer;
}

/** What a writer may learn of the job before any work is done. */
export interface Preview {
  /** Shows the input's first records, which are the same at any split size. `needs` is as in `ReadOptions`. */
  sample(inspect: (batch: Batch) => void, needs?: string[]): Promise<void>;
  /** About how many parts will hold records. */
  parts: number;
  inputSize: number;
}

/** What makes a file of the parts, back to back. */
export interface Frame {
  head: Content[];
  tail: Content[];
  index?: WrittenIndex;
}

/** It goes beside the output, under the output's name and `suffix`. */
export interface WrittenIndex {
  suffix: string;
  contents: Content[];
}

/** `Setup` is plain data. Plan makes it, and every task and reduce get it. */
export interface Writer<Setup = unknown> {
  prepare(target: Target, preview: Preview): Promise<Setup>;
  open(target: Target, setup: Setup, part: PartFile, task: Pick<OpenFile, 'heap' | 'warn'>): Promise<Sink>;
  frame(target: Target, setup: Setup, parts: AsyncIterable<WrittenPart>): Promise<Frame>;
  /** The columns, if it writes a table. */
  fields?(target: Target, setup: Setup): Field[];
}

export interface OutputFormat {
  extensions: readonly string[];
  /** The kinds that it can hold. */
  writers: Partial<Record<Kind, () => Promise<Writer>>>;
}

/** The `stats` of one kind. `Figures` are those of one split, as small, plain data. */
export interface Statistics<Figures = unknown> {
  /** As in `ReadOptions`. */
  needs?: readonly string[];
  tally(header: Buffer, heap: Heap): { write(batch: Batch): void; close(): Figures };
  /** Gets the splits' figures in input order. `text` is what the command prints. */
  merge(figures: Figures[], header: Buffer, inputs: readonly string[]): { text: string };
}

/** What can be done with the records of one kind, whatever their format. */
export interface KindEntry {
  /** Its way back from Parquet. */
  table?(): Promise<TableSource>;
  statistics?(): Promise<Statistics>;
  coordinates?(): Promise<Coordinates>;
  /** Without it, only equal headers agree. */
  mergeHeaders?(): Promise<MergeHeaders>;
}

/** A sink's output, as a receipt names it. */
export interface Part {
  data: Piece;
  notes: Piece;
}
