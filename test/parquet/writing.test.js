import parquetjs from 'parquetjs-lite';
import { expect, test } from 'vitest';
import { checkFits } from '../../lib/parquet/footer-writer.js';
import { safeNames } from '../../lib/parquet/schema.js';
import { expectSameLines, parquetRecords, samtoolsRecords } from '../support/alignments.js';
import { HEADER, plainBam, randomAlignments } from '../support/bam.js';
import { query } from '../support/duckdb.js';
import { PYTHON } from '../support/environment.js';
import { randomFrom } from '../support/random.js';
import { fixture, job, scratch, tool } from '../support/run.js';

const at = scratch();

async function convert(input, options) {
  await job('convert', input, { output: at('out.parquet'), ...options });
  return at('out.parquet');
}

const bamOf = (lines) => at('in.bam', plainBam(HEADER + lines));
const unmapped = (name, tags) => `${name}\t4\t*\t0\t0\t*\t*\t0\t0\t*\t*\t${tags}\n`;
const asJson = (value) =>
  JSON.parse(JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? Number(item) : item)));

function pyarrowRows(file) {
  const script = 'import json, sys, pyarrow.parquet as pq; print(json.dumps(pq.read_table(sys.argv[1]).to_pylist()))';
  return JSON.parse(tool(PYTHON, ['-c', script, file]));
}

test.each(['zstd', 'snappy', 'gzip', 'none'])('pyarrow reads what DuckDB reads, with %s', async (compression) => {
  const input = bamOf(randomAlignments(randomFrom(3), 3000));
  const file = await convert(input, { compression, splitSize: '150k' });
  expectSameLines(await parquetRecords(file), samtoolsRecords(input));
  expect(pyarrowRows(file)).toEqual(asJson(await query('FROM read_parquet($1)', file)));
  const codecs = await query('SELECT DISTINCT compression FROM parquet_metadata($1)', file);
  expect(codecs).toEqual([{ compression: compression === 'none' ? 'UNCOMPRESSED' : compression.toUpperCase() }]);
});

test('a file with no reads is a table with no rows', async () => {
  const file = await convert(bamOf(''));
  expect(pyarrowRows(file)).toEqual([]);
  expect(await query('FROM read_parquet($1)', file)).toEqual([]);
});

test('parquetjs-lite reads every field and tag of a snappy file', async () => {
  const file = await convert(fixture('reads.bam'), { compression: 'snappy', splitSize: '60k' });
  const texts = (row) =>
    Object.entries({ ...row, ...row.tags, tags: null }).flatMap(([name, value]) =>
      value === null ? [] : `${name}=${value}`,
    );
  const reader = await parquetjs.ParquetReader.openFile(file);
  const rows = [];
  for (let cursor = reader.getCursor(), row; (row = await cursor.next());) rows.push(texts(row));
  await reader.close();
  expect(rows.length).toBe(2004);
  expect(rows).toEqual((await query('FROM read_parquet($1)', file)).map(texts));
});

test('a column keeps its values over many pages while its dictionary grows', async () => {
  const value = (i) => (i < 150_000 ? i % 7 : i);
  const lines = Array.from({ length: 200_000 }, (_, i) => unmapped('r', `XI:i:${value(i)}\tXZ:Z:v${value(i)}`));
  const file = await convert(bamOf(lines.join('')));
  const wrong = `SELECT count(*) AS rows, count_if(tags.XI != e OR tags.XZ != 'v' || e) AS wrong
    FROM (SELECT *, if(file_row_number < 150000, file_row_number % 7, file_row_number) AS e FROM read_parquet($1, file_row_number = true))`;
  expect(asJson(await query(wrong, file))).toEqual([{ rows: 200_000, wrong: 0 }]);
  const [{ encodings }] = await query(
    "SELECT encodings FROM parquet_metadata($1) WHERE path_in_schema = 'tags, XZ'",
    file,
  );
  expect(encodings).toContain('DICTIONARY');
});

test('statistics bound every column', async () => {
  const file = await convert(bamOf(randomAlignments(randomFrom(4), 500)));
  for (const column of ['qname', 'flag', 'rname', 'pos', 'tlen', 'tags.NM', 'tags.de', 'seq']) {
    const [real] = await query(
      `SELECT min(${column})::VARCHAR AS min, max(${column})::VARCHAR AS max, count(*) - count(${column}) AS nulls FROM (FROM read_parquet($1) LIMIT 999)`,
      file,
    );
    const [stated] = await query(
      'SELECT stats_min_value AS min, stats_max_value AS max, stats_null_count AS nulls FROM parquet_metadata($1) WHERE path_in_schema = $2',
      file,
      column.replace('.', ', '),
    );
    if (column === 'seq') expect([real.min.startsWith(stated.min), stated.max >= real.max]).toEqual([true, true]);
    else expect(stated, column).toEqual(real);
  }
});

test('tags that are late, repeated or of another type are kept as text', async () => {
  const input = bamOf(unmapped('a', 'XS:i:1\txs:Z:low\tXS:i:2') + unmapped('b', 'XS:A:+\tde:f:0.123456791'));
  const tags = async (options) => query('SELECT tags, other_tags FROM read_parquet($1)', await convert(input, options));
  expect((await tags())[0]).toEqual({ tags: { XS: 1n, xs_2: 'low', de: null }, other_tags: 'XS:i:2' });
  expect(await tags({ tags: ['XS:A', 'NM'] })).toEqual([
    { tags: { XS: null, NM: null }, other_tags: 'XS:i:1\txs:Z:low\tXS:i:2' },
    { tags: { XS: '+', NM: null }, other_tags: 'de:f:0.12345679' },
  ]);
});

test('text that is not UTF-8 does not spoil the file', async () => {
  const file = await convert(bamOf(unmapped('a', 'CO:Z:caf\xe9') + unmapped('b', 'CO:Z:caf\xc3\xa9')));
  expect(await query('SELECT tags.CO FROM read_parquet($1)', file)).toEqual([{ CO: 'caf\uf7e9' }, { CO: 'café' }]);
});

test('names are made safe without taking one that needs no change', () => {
  expect(safeNames(['a-b', 'a_b', 'A_B', '1st', '', 'pos'], ['POS'])).toEqual([
    'a_b_2',
    'a_b_3',
    'A_B',
    '_1st',
    '_',
    'pos_2',
  ]);
});

test('a file that readers would refuse is refused first', () => {
  const table = { fields: [{ name: 'a', type: 'int32' }], metadata: {} };
  checkFits('out.parquet', table, 32_767);
  expect(() => checkFits('out.parquet', table, 32_768)).toThrow(/32,768 row groups/);
  expect(() => checkFits('out.parquet', { ...table, fields: Array(25).fill(table.fields[0]) }, 30_000)).toThrow(
    /footer of 72 MiB/,
  );
});
