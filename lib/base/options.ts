import * as v from 'valibot';
import { asFolder } from './names.js';
import { KIB } from './sizes.js';

/** How an option of the job is spelled on the command line. */
export interface Flag {
  flags: string;
  description: string;
  /**
   * `repeated` takes the flag many times; `oneOrMore` does too, but makes no list of a lone value;
   * `list` also cuts each value at commas; `rest` is the words after `--`.
   */
  takes?: 'number' | 'repeated' | 'oneOrMore' | 'list' | 'rest';
}

/** Says that an option names a file, or a list of them. */
export interface FileTrait {
  /** A `kept` file is read if it is there, and written otherwise. */
  use: 'read' | 'written' | 'kept';
  /** A sign that may stand before the name, and is no part of it. */
  mark?: string;
  /** Set where a name that ends with a slash is a dataset. */
  mayBeFolder?: boolean;
  /** Set where it names a folder, in which the job writes files that start with its input's name and a dot. */
  isFolder?: boolean;
  /**
   * Of such a folder: the file that a job publishes last, and which so shows that the job is done. The pattern matches
   * its name after the dot. `input` is the job's, where that is known.
   */
  lastFile?(input?: string): RegExp;
  /** Set where a kept file describes the job's inputs. Any other, such as a table, may serve many jobs at once. */
  isOfInputs?: boolean;
  /** Set where a stack's client uploads a local file. Any other must be on a remote store. */
  isUploaded?: boolean;
}

export interface Option extends Flag {
  schema: v.GenericSchema;
  file?: FileTrait;
  /** Set where it applies to some jobs alone. Unless a stage obeys it, the job warns that "it is only for" this. */
  onlyFor?: string;
}

/** Options by their name in the job document. One declaration serves validation, flags and help. */
export type OptionTable = Record<string, Option>;

type Schemas<Table extends OptionTable> = { [Name in keyof Table]: Table[Name]['schema'] };

/** The values of a table after validation, with defaults filled in. */
export type Values<Table extends OptionTable> = v.InferOutput<v.ObjectSchema<Schemas<Table>, undefined>>;

/** The values of a table as a user may write them. */
export type Written<Table extends OptionTable> = v.InferInput<v.ObjectSchema<Schemas<Table>, undefined>>;

/** The values of one table's options, out of a job that has others too. */
export function valuesOf<Table extends OptionTable>(table: Table, job: NoInfer<Values<Table>>): Values<Table> {
  return Object.fromEntries(Object.keys(table).map((name) => [name, job[name as keyof typeof job]])) as Values<Table>;
}

export function without<Table extends OptionTable, Name extends keyof Table>(
  table: Table,
  ...names: Name[]
): Omit<Table, Name> {
  return Object.fromEntries(Object.entries(table).filter(([name]) => !names.includes(name as Name))) as Omit<
    Table,
    Name
  >;
}

/** As a message names an option: `--output` for `-o, --output <file>`. */
export function flagOf({ flags }: Flag): string {
  return flags.replace(/^-\w, /, '').split(' ')[0]!;
}

export function entriesOf<Table extends OptionTable>(table: Table): Schemas<Table> {
  const entries = Object.entries(table).map(([name, { schema, description }]) => [
    name,
    v.pipe(schema, v.description(description)),
  ]);
  return Object.fromEntries(entries) as Schemas<Table>;
}

const SIZE = /^\s*(\d+(?:\.\d+)?)\s*(?:([kKmMgGtT])[iI]?)?[bB]?\s*$/;
const NOT_A_SIZE = 'must be a size of at least one byte, such as 64M, 230k or 1000';

function bytesOf(size: string | number): number {
  if (typeof size === 'number') return size;
  const [, amount, unit] = SIZE.exec(size) ?? [];
  return Math.floor(Number(amount) * KIB ** (unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0));
}

/** A number of bytes, or text such as `64M`, in powers of 1024. */
export const size = v.pipe(
  v.union([v.number(), v.pipe(v.string(), v.regex(SIZE, NOT_A_SIZE))], NOT_A_SIZE),
  v.transform(bytesOf),
  v.safeInteger(NOT_A_SIZE),
  v.minValue(1, NOT_A_SIZE),
);

export function wholeNumber(least: number, most?: number): v.GenericSchema<number> {
  const message = `must be a whole number ${most === undefined ? `of at least ${least}` : `from ${least} to ${most}`}`;
  return v.pipe(
    v.number(message),
    v.integer(message),
    v.minValue(least, message),
    v.maxValue(most ?? Number.MAX_SAFE_INTEGER, message),
  );
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): v.GenericSchema<Choice> {
  return v.picklist(choices, `must be one of ${choices.join(', ')}`);
}

export const trueOrFalse = v.boolean('must be true or false');

export const location = v.pipe(v.string('must be a path or URL'), v.nonEmpty('must be a path or URL'));

/** The location of a folder. It ends with a slash, also where the user left that out. */
export const folder = v.pipe(location, v.regex(/^(?!-$)/, 'must be a folder, not stdout'), v.transform(asFolder));
