// What a user's module exports.
import type { RecordKind, RecordOf, RecordSource } from '../../records/types.js';

type MaybePromise<Value> = Value | Promise<Value>;

/** What the job gives a module: texts from --param, or any JSON from a job's `params`. */
export type Params = Readonly<Record<string, unknown>>;

/** A module's type has `params` only where it says what they are. */
type WithParams<Given> = [Given] extends [undefined] ? unknown : { params: Given };

/** What a module is told of the records' file, and of the job. */
export type ModuleContext<Kind extends RecordKind = RecordKind, Given = undefined> = Pick<
  RecordSource<Kind>,
  'kind' | 'file' | 'header'
> &
  WithParams<Given>;

interface Settings<Kind extends RecordKind> {
  /** What the input must hold. Any other is refused before work is done. */
  kind?: Kind;
  /** Notes each record's `position` in its file. */
  positions?: boolean;
}

/** A module that sums records up. */
export interface MapModule<
  Kind extends RecordKind = RecordKind,
  Part = unknown,
  Given = undefined,
> extends Settings<Kind> {
  /** Of FASTA: how many bases each chunk shares with the next. */
  overlap?: number;
  /**
   * Reads one split's records, once. It may also run on a retry or on a wrongly guessed split, where its result is
   * dropped, so it should have no other effect. The result may hold whatever `structuredClone` can copy.
   */
  map(split: RecordSource<Kind> & WithParams<Given>): MaybePromise<Part>;
  /** Gets the results in input order, and returns the job's: text, or anything that JSON can hold. */
  merge(parts: Part[], ...job: [Given] extends [undefined] ? [] : [{ params: Given }]): unknown;
}

/** A module that changes records on their way to an output. It has `filter`, `transform` or both, run in that order. */
export interface TransformModule<Kind extends RecordKind = RecordKind, Given = undefined> extends Settings<Kind> {
  /** Lines for the output's header, such as `##INFO=<…>` for a key that `transform` sets. One replaces a line of its ID. */
  headerLines?: readonly string[];
  /** Whether to keep a record. */
  filter?(record: RecordOf<Kind>, context: ModuleContext<Kind, Given>): MaybePromise<boolean>;
  /** What to write in a record's place: itself, what its `with` gives, a list of those, or null. */
  transform?(
    record: RecordOf<Kind>,
    context: ModuleContext<Kind, Given>,
  ): MaybePromise<RecordOf<Kind> | RecordOf<Kind>[] | null>;
}
