import type { SeqshardError } from '../base/errors.js';
import type { Decoding } from '../codecs/codec.js';
import type { CodecName } from '../codecs/index.js';
import type { Position } from '../codecs/position.js';
import type { MayPass } from '../expressions/ranges.js';
import type { WrittenIndex } from '../genome/indexes/binned-writer.js';
import type { TabixColumns } from '../genome/indexes/columns.js';
import type { WrittenPart } from '../genome/indexes/merge.js';
import type { Regions } from '../genome/regions/regions.js';
import type { Arena } from '../kernels/arena.js';
import type { Batch } from '../kernels/batch.js';
import type { Fingerprint, Kind, Rows } from '../kinds/kind.js';
import type { Table } from '../parquet/schema.js';
import type { ByteSink } from '../storage/part-file.js';
import type { Content, Piece } from '../storage/pieces.js';
import type { Source } from '../storage/read-ahead.js';
import type { ReadOptions, WriteOptions } from './options.js';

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

/** What a job chooses. A reader may skip what it knows to lie outside that; the rest is filtered after it. */
export interface Wanted {
  regions?: Regions;
  mayPass?: MayPass;
  /** Tell it the contigs of what is skipped, since asking for a contig that no record has is an error. */
  sawContig(name: string): void;
}

/** An open file, with all that reading it needs. */
export interface OpenFile {
  source: Source;
  codec: CodecName;
  decoding?: Decoding;
  options: ReadOptions;
  arena: Arena;
  wanted?: Wanted;
  /** From --header-from: the metadata of the table that that file would make. */
  borrowed?: Record<string, string>;
  warn(message: string, count?: number): void;
}

export interface FileHead {
  kind: Kind;
  /** In the kind's spelling. */
  header: Buffer;
  /** What `readSplit` gets in its place, where the format needs to know more. */
  ownHeader?: Buffer;
  /** What `readSplit` needs to know of this very file. It is kept apart, since many files may share one header. */
  directory?: Buffer;
  /** Set where its batches hold calls, which must be combined into lines. See kinds/variants/calls.ts. */
  holdsCalls?: boolean;
  /** The conditional options that this very file obeys. */
  obeys?: string[];
  first: Cursor;
}

export interface SplitReader {
  /** The next records that the split owns. */
  next(): Promise<Batch | undefined>;
  /** Where a reader cannot stop after any batch: asks it to end at the next place that it can. */
  windDown?(): void;
  cursor(): Promise<Cursor>;
  /** The error for a bad record of the last batch. `cause` completes "the read at byte 7 …". */
  refuse(address: number, cause: string): SeqshardError;
}

export interface Reader {
  readHead(file: OpenFile): Promise<FileHead>;
  /** Undefined if no record seems to start in the split. */
  readSplit(file: OpenFile, header: Buffer, split: Split, directory?: Buffer): Promise<SplitReader | undefined>;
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

/** Takes the records of one split. */
export interface Sink {
  write(batch: Batch): Promise<void>;
  /** Returns what `Writer.end` needs to know of this part. */
  close(): Promise<Uint8Array | undefined>;
  /** Where the format has no place for some records: how many of those it was given. */
  leftOut?(): number;
}

/** One output file of a job. */
export interface Target {
  url: string;
  kind: Rows;
  header: Buffer;
  options: WriteOptions;
  /** Where `header` is narrowed to a partition's contigs: the digest of the whole one. */
  wholeHeader?: string;
}

/** What a writer may learn of the job before any work is done. */
export interface Preview {
  /** Shows the input's first records, which are the same at any split size. `needs` is as in `ReadOptions`. */
  sample(inspect: (batch: Batch) => void, needs?: string[]): Promise<void>;
  /** Set where the output gets those very records, and numbers the contigs as they do. */
  isAsWritten?: boolean;
  /** About how many parts will hold records. */
  parts: number;
  inputSize: number;
}

/** What follows the parts. */
export interface Ending {
  tail: Content[];
  index?: WrittenIndex;
}

/** `Setup` is plain data. Plan makes it, and every task and reduce get it. */
export interface Writer<Setup = unknown> {
  prepare(target: Target, preview: Preview): Promise<Setup>;
  open(target: Target, setup: Setup, part: ByteSink, task: Pick<OpenFile, 'arena' | 'warn'>): Promise<Sink>;
  /** What comes before the parts. */
  head(target: Target, setup: Setup): Uint8Array[];
  end(
    target: Target,
    setup: Setup,
    parts: AsyncIterable<WrittenPart>,
    sizes: { head: number; body: number },
  ): Promise<Ending>;
  /** Where a part must say how many records come before it: copies it with that number. Its size stays. */
  renumber?(part: Piece, notes: Buffer, recordsBefore: number, out: ByteSink): Promise<void>;
  /** Where a header must declare what the records name: the header to write them under anew, if the parts lacked any. */
  amend?(target: Target, notes: AsyncIterable<Buffer>, warn: OpenFile['warn']): Promise<Buffer | undefined>;
  /** Whether this output obeys --level. */
  hasLevels?(setup: Setup, options: WriteOptions): boolean;
  /** The columns and the metadata, if it writes a table. */
  table?(target: Target, setup: Setup): Table;
}

/** A sink's output, as a receipt names it. */
export interface Part {
  data: Piece;
  notes: Piece;
  records: number;
  /** Under --verify: the fingerprint of the records that it was given, and the CRC-32 of its bytes. */
  given?: Fingerprint & { crc: number };
}

/** A file that gets an index where it lies. */
export interface IndexedFile extends Pick<Target, 'url' | 'kind' | 'header'> {
  codec: CodecName;
  first: Cursor;
  tabix?: TabixColumns;
  /** From its reader's `contigsByNumber`. */
  numbered?: string[];
  csi?: boolean;
}

/** Makes a format's index from what its reader gives under the option `indexing`. */
export interface Indexer {
  /** Those that the index can point into. */
  codecs: readonly CodecName[];
  obeys?: readonly string[];
  /** Takes the batches of one split. */
  open(file: Pick<Target, 'kind' | 'header'>, arena: Arena): Promise<{ write(batch: Batch): void; notes(): Buffer }>;
  join(file: IndexedFile, notes: AsyncIterable<Buffer>): Promise<{ suffix: string; bytes: Uint8Array }[]>;
}

export interface ReaderEntry {
  /** Judges by the first plain bytes. The file's name only breaks ties. */
  recognises(head: Buffer, name: string): boolean;
  /** Set where it looks at a file's end first, and so cannot read a pipe as it comes. */
  needsEnd?: boolean;
  /** Set where other text often looks like it. */
  isVague?: boolean;
  /** The conditional options that it obeys. */
  obeys?: readonly string[];
  load(): Promise<Reader>;
  survey?(): Promise<ContextSurvey>;
  indexer?(): Promise<Indexer>;
}

export interface WriterEntry {
  /** The conditional options that it obeys. */
  obeys?: readonly string[];
  /** The fields of a `Fingerprint` that it does not keep. */
  changes?: readonly string[];
  /** Set where it makes reads of alignments, so that their mates can go to two files. */
  makesReads?: boolean;
  /** Where it writes only some of each record: what a reader may spare itself. */
  spares?(options: WriteOptions): Pick<ReadOptions, 'needs' | 'md'>;
  load(): Promise<Writer>;
}

/** All that the rest of seqshard knows of a format. */
export interface Format {
  /** What reading a file of it can give. */
  kinds: readonly Kind[];
  extensions: readonly string[];
  /** The suffixes of the indexes that can lie beside it. */
  indexes: readonly string[];
  /** The columns that a tabix index must have been made for. */
  tabix?: TabixColumns;
  /** Whether other programs read and print it as a stream. */
  isPiped: boolean;
  /** Set for a table's columns as lines of text. */
  isDelimited?: boolean;
  /** Whether even a file without records must have a header. */
  needsHeader: boolean;
  /** Set where it stores columns, so that a reader can leave some out. */
  isTable?: boolean;
  /** Of a binary format: the one that holds the same as text. */
  asText?: string;
  /** Of a format that is written only where a job names it: the one that stands in for it otherwise. */
  writtenAs?: string;
  /** Set where writing it may take a second read of the records. */
  mayRewrite?: boolean;
  /** Where several formats hold one kind: whether the records under this header are spelled in it. */
  spells?(kind: Kind, header: Buffer): boolean;
  reader?: ReaderEntry;
  /** By what they can hold. */
  writers: Partial<Record<Rows, WriterEntry>>;
}
