import type { Language } from '../expressions/language.js';
import type { Coordinates } from '../genome/regions/spans.js';
import type { Arena, Bytes } from '../kernels/arena.js';
import type { Batch } from '../kernels/batch.js';
import type { MergeHeaders } from './header-lines.js';
import type { Tallier } from './tallier.js';

/**
 * What a file's records are. Each kind has one spelling of its header and its records in memory.
 * Every reader of the kind produces it and every writer takes it, so any of them can be paired.
 */
export type Kind = 'alignments' | 'variants' | 'reads' | 'pairs' | 'sequences' | 'features';

/** What a writer can be given: records, or the rows of an operation's result, which nothing reads back. */
export type Rows = Kind | 'kmers' | 'frequencies' | 'depths';

/** The `stats` of one kind. `Figures` are those of one split, as small, plain data. */
export interface Statistics<Figures = unknown> {
  /** The columns that it looks at. */
  needs?: readonly string[];
  tally(header: Buffer, arena: Arena, warn: (message: string, count: number) => void): Tallier<Figures>;
  /** Gets the splits' figures in input order. `text` is what the command prints. */
  merge(figures: Figures[], header: Buffer, inputs: readonly string[]): { text: string };
}

/** Hashes of some records, in hex. docs/verifying.md says what they cover. */
export interface Fingerprint {
  /** It adds up over any cut of the records, in any order. */
  digest: string;
  /** By the names of the kind's fields. They depend on the records' order. */
  fields: Record<string, string>;
}

export type OpenFingerprint = (header: Buffer, arena: Arena) => Tallier<Fingerprint>;

/** The names of records in kernel memory. Mates have the same. */
export interface Names {
  nameAt(address: number): string;
  /** The address of the next record. */
  after(address: number): number;
}

export const ORDERS = ['position', 'name'] as const;
export type Order = (typeof ORDERS)[number];

/** Appends a `KeyedRecord` and its key for each record of a batch. See the shuffle's kernel. */
export type ListKeys = (batch: Batch, keys: Bytes) => void;
export type OpenKeys = (header: Buffer, arena: Arena) => ListKeys;

/** What is known of the header that a command was fed. */
export interface FedHeader {
  /** That header, if the command saw it and prints the same kind. */
  seen?: Buffer;
  /** The samples that the fed reads come from. */
  samples: string[];
  /** The first record that was printed, if that is text. */
  firstLine?: string;
}

/** What can be done with the headers of one kind. Lines have one character for each byte. */
export interface HeaderRules {
  /** Without it, only equal headers agree. */
  merge?: MergeHeaders;
  /** Adding lines. `rule` says in words what `form` asks of each. */
  declare?: { form: RegExp; rule: string; add(header: Buffer, lines: string[]): Buffer };
  /** Fills in what a command left out of the header that it printed. */
  complete?(header: Buffer, fed: FedHeader): Buffer;
  /** Notes a program that has changed the records. */
  withProgram?(header: Buffer, program: { name: string; version: string; command: string }): Buffer;
  samplesOfReads?(header: Buffer): string[];
  // These are for a kind whose header says in what order its records come.
  isSortedByPosition?(header: Buffer): boolean;
  sortedBy?(header: Buffer, order: Order): Buffer;
  withoutOrder?(header: Buffer): Buffer;
  /** The fields of a record on which the order depends that the header claims. */
  orderingFields?(header: Buffer): string[];
  claimsNoMoreOrder?(header: Buffer, than: Buffer): boolean;
}

/** What can be done with the records of one kind, whatever their format. */
export interface KindEntry {
  /** The format in which a step of a chain hands its records on. By default that follows the step's input. */
  workFormat?: string;
  /** Whether its records are what a sequencer read, aligned or not. */
  holdsReads: boolean;
  /** Set where one record may be as long as a chromosome. */
  hasLongRecords?: boolean;
  headers?(): Promise<HeaderRules>;
  statistics?(): Promise<Statistics>;
  coordinates?(): Promise<Coordinates>;
  /** What it can be sorted by. Its records must hold all their bytes. */
  orders?: Partial<Record<Order, () => Promise<OpenKeys>>>;
  fingerprint(): Promise<OpenFingerprint>;
  /** That of `--where`. */
  language(): Promise<Language>;
  /** Where neighbours of one name belong together. */
  names?(): Promise<Names>;
}
