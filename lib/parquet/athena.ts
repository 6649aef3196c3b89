// The statements that declare a table to Athena.
import { inGroupsOf } from '../base/collections.js';
import { SeqshardError } from '../base/errors.js';
import { asFolder } from '../base/names.js';
import { grouped } from '../base/numbers.js';
import type { Field, Leaf, Type } from './schema.js';

const ATHENA_TYPES: Record<Leaf, string> = {
  text: 'string',
  boolean: 'boolean',
  int32: 'int',
  int64: 'bigint',
  float: 'float',
  double: 'double',
};
/** Of one column in the Glue catalogue. */
const LONGEST_TYPE = 131_072;
/** Keeps a statement well under the length that Athena allows. */
const PARTITIONS_PER_STATEMENT = 100;

/** Quoted, since `end` and `format` are reserved words and a name may begin with `_`. */
function athenaName(name: string): string {
  return `\`${name.toLowerCase().replace(/\W/g, '_')}\``;
}

function athenaType(type: Type): string {
  if (typeof type === 'string') return ATHENA_TYPES[type];
  if ('list' in type) return `array<${athenaType(type.list)}>`;
  return `struct<${type.struct.map((field) => `${athenaName(field.name)}:${athenaType(field.type)}`).join(',')}>`;
}

function athenaText(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}

export interface Partitioning {
  key: string;
  /** Each path is a folder inside the table's. */
  partitions: { path: string; value: string }[];
}

/** They are spelled out, so that no escaped name depends on how Athena would discover it. */
function partitionStatements(table: string, folder: string, { key, partitions }: Partitioning): string[] {
  const clauses = partitions.map(
    ({ path, value }) =>
      `  PARTITION (${athenaName(key)} = ${athenaText(value)}) LOCATION ${athenaText(folder + path)}`,
  );
  return inGroupsOf(PARTITIONS_PER_STATEMENT, clauses).map(
    (group) => `ALTER TABLE ${athenaName(table)} ADD IF NOT EXISTS\n${group.join('\n')};\n`,
  );
}

/** `location` is the S3 folder that holds the table's files. */
export function athenaDdl(
  table: string,
  fields: readonly Field[],
  location: string,
  partitioning?: Partitioning,
): string {
  const columns = fields.map(({ name, type }) => {
    const declared = athenaType(type);
    const { length } = declared.replaceAll('`', '');
    if (length <= LONGEST_TYPE) return `  ${athenaName(name)} ${declared}`;
    const message = `the type of the column ${name} takes ${grouped(length)} characters, and Athena allows ${grouped(LONGEST_TYPE)}.`;
    throw new SeqshardError('too-large', message);
  });
  const folder = asFolder(location);
  const partitioned = partitioning ? `PARTITIONED BY (${athenaName(partitioning.key)} string)\n` : '';
  const creation = `CREATE EXTERNAL TABLE ${athenaName(table)} (\n${columns.join(',\n')}\n)\n${partitioned}STORED AS PARQUET\nLOCATION ${athenaText(folder)};\n`;
  return [creation, ...(partitioning ? partitionStatements(table, folder, partitioning) : [])].join('\n');
}
