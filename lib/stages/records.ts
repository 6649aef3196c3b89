// What goes from stage to stage. It is plain data that says where records lie, and holds none of them.
import type { SeqshardError } from '../base/errors.js';
import type { Stretch } from '../codecs/checksums.js';
import type { CodecName } from '../codecs/index.js';
import type { Checkpoints } from '../codecs/position.js';
import type { Cursor, Split, Wanted } from '../formats/format.js';
import type { ReadOptions } from '../formats/options.js';
import type { Region } from '../genome/regions/regions.js';
import type { Batch } from '../kernels/batch.js';
import type { Kind, Order, Rows } from '../kinds/kind.js';
import type { Piece } from '../storage/pieces.js';
import type { Pinned } from '../storage/store.js';
import type { Rounds, Tally, TaskContext } from './rounds.js';

/** What plan has learnt of one file. */
export interface InputFile {
  object: Pinned;
  codec: CodecName;
  format: string;
  kind: Kind;
  /** A work file, in the kind's spelling. */
  header: Piece;
  /** What its reader gets, where that differs. */
  ownHeader?: Piece;
  directory?: Piece;
  /** The indexes of the chosen samples, unless all are read. */
  samples?: Piece;
  /** The keys of INFO that also count the samples which were not chosen. */
  cohortKeys?: string[];
  /** Set where its reader gives single reads, and the job makes pairs of them. */
  isPaired?: boolean;
  /** As in `FileHead`. */
  holdsCalls?: boolean;
  obeys?: string[];
  first: Cursor;
  /** The checksums of what lies before the first record. */
  headStretches?: Stretch[];
  checkpoints?: Checkpoints;
  /** Of what a command printed: what the command was fed, as messages name it. */
  printedOn?: string;
  /** Of what a command printed for a region: that region. */
  owns?: Region;
}

/** One sequential read that is cut into splits: a file, or a range that its index gives. */
export interface Walk {
  from: Cursor;
  end: number;
}

/** A range of a file that an index chose. */
export interface Extent extends Split {
  /** Where the index says that the record at `from` lies. */
  contig?: string;
  walk?: Walk;
}

export interface Extents {
  /** The index's URL. */
  index: string;
  extents: Extent[];
}

export interface RegionShare {
  /** The shares of a contig own all of it between them. */
  owns: Region;
  flank: number;
  contigLength: number;
  /** Where its records lie, in the order of their starts. */
  sources: InputSplit[];
}

/** A split of `Records`. It is a range of a file's bytes, unless it is `indexed`, a `partition` or a `region`. */
export interface InputSplit extends Split {
  /** An index into the records' inputs. */
  input: number;
  /** The JSON of that input, where there are too many to tell every task of all. */
  described?: Piece;
  /** Its index among the splits. See `withNumberedSplits`. */
  number?: number;
  /** By default the whole file. */
  walk?: Walk;
  /** Of pairs that are read as single reads: where the mates lie. */
  mates?: NumberedSplit[];
  /** How many of those pairs it owns, where a survey has counted the reads. */
  pairs?: number;
  /** Set where a survey has given the warnings of those reads, some of which several splits read again. */
  hasWarned?: boolean;
  indexed?: Extents;
  /** Of a shuffle: the JSON of what each run holds of it. */
  partition?: Piece;
  /** Set where a partition is read as frames, in whole groups. See `Partitioning`. */
  groupEnd?: number;
  /** Set where the runs of a partition are inputs, which are in this order. They are read as `upstream` says. */
  mergedBy?: Order;
  region?: RegionShare;
}

export interface NumberedSplit {
  split: InputSplit;
  /** How many records come before its `from`. */
  first: number;
}

/** An entry of the list of work on batches. Its name is a key of `batchWorks`. */
export interface ListedWork {
  name: string;
  settings: unknown;
  /** Set where the batches that leave it have another header. */
  header?: Piece;
  /** Set once a scan of all the records has drawn its conclusions. */
  isConcluded?: boolean;
}

/** What a task needs to read a split. */
export interface Reading {
  inputs: InputFile[];
  options: ReadOptions;
  /** It runs in this order, inside the scan that reads. */
  works: ListedWork[];
  /** Set where neighbouring records of one name must lie in one split. */
  wholeNames?: boolean;
  /** Set in a survey, which reads outlines instead of records. */
  outlines?: boolean;
  /** How the sources of regions, and inputs that are merged, are read. */
  upstream?: Reading;
}

export interface Records<Holding extends Rows = Kind> extends Reading {
  /** What the batches hold once all the listed work is done. */
  kind: Holding;
  /** A work file, under which all the records mean what they did. */
  header: Piece;
  splits: InputSplit[];
  /** By a survey that proved the splits' starts. */
  repairedSplits?: number;
  /** Of the scan that has read the user's files whole, if one has. */
  tally?: Tally;
}

/** What opens a consumer or a work on batches for one split. */
export interface ScanContext extends TaskContext {
  input: InputFile;
  split: InputSplit;
  kind: Kind;
  header: Buffer;
  /** Where in the file a record of the current batch lies. */
  positionOf(address: number): string | undefined;
}

/** Takes the records of one split. */
export interface Consumer<Result> {
  write(batch: Batch): void | Promise<void>;
  close(): Result | Promise<Result>;
}

/** Work on batches at one split. */
export interface OpenWork<Figures> {
  /** Lets the reader skip what the work would drop. */
  wanted?: Wanted;
  /** The columns that it looks at, beside those of the reading's options. */
  needs?: readonly string[];
  /** What it returns lasts until the next call. */
  apply?(batch: Batch): Batch | Promise<Batch>;
  /** Gives what it has held back, when the split ends. Its reader must end only between what belongs together. */
  finish?(): Batch;
  /** Where a record of its last batch lay in the batch that it was given. */
  origin?(address: number): number;
  /** The error for a bad record that it made itself. */
  refuse?(cause: string): SeqshardError;
  /** Small, plain data. */
  close?(): Figures | Promise<Figures>;
}

/** Something that chooses, changes or counts records on their way from a reader to a consumer. */
export interface BatchWork<Settings, Figures = undefined> {
  /** As of a step. */
  runsUsersCode?: boolean;
  /** Set where it says which records the job takes, so that the summary counts only those that pass. */
  chooses?: boolean;
  open(task: ScanContext, settings: Settings): Promise<OpenWork<Figures>>;
  /** Runs in plan once all seams are closed, on the figures of the splits in order. */
  conclude?(rounds: Rounds, settings: Settings, figures: Figures[]): void | Promise<void>;
}

/** The same records in other splits, which a stage has made after reading them. The listed work is done by then. */
export function recut(records: Records, tally: Tally, splits: InputSplit[]): Records {
  const { kind, header, options } = records;
  const [first] = records.inputs;
  if (!first) return { ...records, works: [], splits, tally };
  // The first input stays for messages, and for writers that look at the first records.
  const input = { ...first, header, ownHeader: first.ownHeader ?? first.header, printedOn: undefined, owns: undefined };
  return { kind, header, options, inputs: [input], works: [], splits, tally };
}

/** For a step that must know which split it reads, since a task is told only its own. */
export function withNumberedSplits(records: Records): Records {
  return { ...records, splits: records.splits.map((split, number) => ({ ...split, number })) };
}
