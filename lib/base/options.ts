import * as v from 'valibot';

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

/** Options by their name in the job document. One declaration serves validation, flags and help. */
export type OptionTable = Record<string, Flag & { schema: v.GenericSchema }>;

type Entries<Table extends OptionTable> = { [Name in keyof Table]: Table[Name]['schema'] };

/** The values of a table after validation, with defaults filled in. */
export type Values<Table extends OptionTable> = v.InferOutput<v.ObjectSchema<Entries<Table>, undefined>>;

/** The values of a table as a user may write them. */
export type Written<Table extends OptionTable> = v.InferInput<v.ObjectSchema<Entries<Table>, undefined>>;

export function entriesOf<Table extends OptionTable>(table: Table): Entries<Table> {
  const entries = Object.entries(table).map(([name, { schema, description }]) => [
    name,
    v.pipe(schema, v.description(description)),
  ]);
  return Object.fromEntries(entries) as Entries<Table>;
}

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;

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
