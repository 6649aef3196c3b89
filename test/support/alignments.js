// Compares our alignments table, as DuckDB reads it, with `samtools view`.
import { expect } from 'vitest';
import { keyValueMetadata, query } from './duckdb.js';
import { tool } from './run.js';

/** samtools prints six digits of a float, so both sides are rounded to that. */
function withRoundedFloats(tag) {
  const [, prefix, values] = /^(..:(?:f:|B:f,))(.*)$/.exec(tag) ?? [];
  const round = (text) => Math.fround(Number(text.replace('inf', 'Infinity'))).toPrecision(6);
  return prefix ? prefix + values.split(',').map(round).join(',') : tag;
}

function line(fields, tags) {
  return [...fields, ...tags.map(withRoundedFloats).sort()].join('\t');
}

function lastPosition(flag, pos, cigar) {
  const span = [...cigar.matchAll(/(\d+)[MDN=X]/g)].reduce((sum, [, length]) => sum + Number(length), 0);
  return pos === 0 ? 0 : pos + Math.max(1, flag & 4 ? 0 : span) - 1;
}

/** One line for each record: its fields, its last position and its sorted tags. */
export function samtoolsRecords(...viewArguments) {
  const lines = tool('samtools', ['view', ...viewArguments]).split('\n');
  return lines.filter(Boolean).map((text) => {
    const fields = text.split('\t');
    if (fields[6] === '=') fields[6] = fields[2];
    return line(
      [...fields.slice(0, 11), lastPosition(Number(fields[1]), Number(fields[3]), fields[5])],
      fields.slice(11),
    );
  });
}

export async function parquetRecords(file) {
  const typed = JSON.parse((await keyValueMetadata(file))['seqshard.tags']);
  return (await query('FROM read_parquet($1)', file)).map((row) => {
    const texts = (...names) => names.map((name) => row[name] ?? (/^(pos|pnext|end_pos)$/.test(name) ? 0 : '*'));
    const tags = typed.flatMap(({ column, name, type }) => {
      const value = row.tags[column];
      if (value === null) return [];
      return Array.isArray(value) ? [`${name}:${type}`, ...value].join(',') : `${name}:${type}:${value}`;
    });
    const fields = texts(
      'qname',
      'flag',
      'rname',
      'pos',
      'mapq',
      'cigar',
      'rnext',
      'pnext',
      'tlen',
      'seq',
      'qual',
      'end_pos',
    );
    return line(fields, [...tags, ...(row.other_tags?.split('\t') ?? [])]);
  });
}

/** Quicker than `toEqual` on long lists, and it shows only the first difference. */
export function expectSameLines(actual, expected) {
  const differs = expected.findIndex((text, i) => text !== actual[i]);
  if (differs >= 0) expect(actual[differs], `record ${differs}`).toBe(expected[differs]);
  expect(actual.length).toBe(expected.length);
}
