// One row of our JSON Lines as a VCF line, in Latin-1.
import { fromStoredText } from '../../parquet/stray-bytes.js';

/** What is wrong with a row. It completes "the line at byte 7 …". */
export class BadRow extends Error {}

type Row = Record<string, unknown>;

const MEMBERS = new Set(
  'chrom pos end_pos id ref alt qual filter info genotypes other_info other_genotypes'.split(' '),
);
const NOT_ASCII = /[\x80-\uffff]/;
// What would end a text early in each place.
const IN_FIELD = /[\t\n]/;
const IN_INFO = /[\t\n;]/;
const IN_SAMPLE = /[\t\n:]/;

function single(value: unknown, name: string, forbidden: RegExp): string {
  if (value === null || value === undefined) return '.';
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
  if (typeof value === 'string' && !forbidden.test(value))
    return NOT_ASCII.test(value) ? fromStoredText(value).toString('latin1') : value;
  throw new BadRow(`has a value for ${name} that VCF cannot hold there`);
}

function text(value: unknown, name: string, forbidden: RegExp, separator = ','): string {
  if (!Array.isArray(value)) return single(value, name, forbidden);
  let joined = value.length > 0 ? single(value[0], name, forbidden) : '';
  for (let i = 1; i < value.length; i++) joined += separator + single(value[i], name, forbidden);
  return joined;
}

function isObject(value: unknown): value is Row {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function keysOf(row: Row, name: string, forbidden: RegExp): [string, unknown][] {
  const struct = row[name] ?? {};
  if (!isObject(struct)) throw new BadRow(`has no object for ${name}`);
  const entries = Object.entries(struct).filter(([, value]) => value !== null && value !== false);
  return entries.map(([key, value]) => [single(key, name, forbidden), value]);
}

function infoOf(row: Row, raw: unknown): string {
  const entries = keysOf(row, 'info', IN_INFO).map(([key, value]) =>
    value === true ? key : `${key}=${text(value, `info.${key}`, IN_INFO)}`,
  );
  if (raw) entries.push(single(raw, 'other_info', IN_FIELD));
  return entries.join(';') || '.';
}

/** FORMAT, and then each sample. Where `other_genotypes` has a key, that holds. */
function genotypesOf(row: Row, samples: number): string[] {
  const raw = row.other_genotypes ? single(row.other_genotypes, 'other_genotypes', /\n/).split('\t') : undefined;
  const rawKeys = raw?.[0]!.split(':') ?? [];
  const keys = keysOf(row, 'genotypes', IN_SAMPLE)
    .filter(([key]) => !rawKeys.includes(key))
    .map(([key, values]) => {
      const name = `genotypes.${key}`;
      if (!Array.isArray(values)) throw new BadRow(`has no list for ${name}`);
      return [key, ...values.map((value) => text(value, name, IN_SAMPLE))];
    });
  if (raw) keys.push(raw);
  const uneven = keys.find((fields) => fields.length !== samples + 1);
  if (uneven)
    throw new BadRow(`has ${uneven.length - 1} values for ${uneven[0]}, but the header names ${samples} samples`);
  if (samples === 0) return [];
  if (keys.length === 0) return Array<string>(samples + 1).fill('.');
  const isGenotype = ([key]: string[]): number => Number(/^GT(:|$)/.test(key!));
  keys.sort((a, b) => isGenotype(b) - isGenotype(a));
  return keys.reduce((joined, fields) => joined.map((field, i) => `${field}:${fields[i]}`));
}

export function parseObject(json: string): Row {
  let row: unknown;
  try {
    row = JSON.parse(json);
  } catch {
    throw new BadRow('is not JSON');
  }
  if (!isObject(row)) throw new BadRow('is not a JSON object');
  return row;
}

export function vcfLineOf(row: Row, samples: number): string {
  const unknown = Object.keys(row).find((name) => !MEMBERS.has(name));
  if (unknown !== undefined)
    throw new BadRow(`has ${JSON.stringify(unknown)}, which is no column of the variants table`);
  if (!row.chrom) throw new BadRow('has no chrom');
  // A QUAL that is no number follows the entries of `other_info`.
  const [raw, qual] = typeof row.other_info === 'string' ? row.other_info.split(/\tQUAL=(.*)/s) : [row.other_info];
  if (qual !== undefined) row = { ...row, qual };
  const site = ['chrom', 'pos', 'id', 'ref', 'alt', 'qual', 'filter'].map((name) =>
    text(row[name], name, IN_FIELD, name === 'filter' ? ';' : ','),
  );
  return `${site.concat(infoOf(row, raw), genotypesOf(row, samples)).join('\t')}\n`;
}
