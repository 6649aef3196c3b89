import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { athenaDdl } from '../../lib/parquet/athena.js';
import { query } from '../support/duckdb.js';
import { expectRefusal, fixture, job, scratch, seqshard } from '../support/run.js';
import { vcfOf } from '../support/variants.js';

const at = scratch();
const keys = ['INFO END 1 Integer', 'INFO 1000G 0 Flag', 'INFO a.f A Float', 'FORMAT AD R Integer'];
const vcf = at('odd.vcf', vcfOf({ keys, samples: ['NA-1', 'pos'], lines: ['c 1 . A C . . 1000G GT:AD 0/1:1,2 .'] }));
const schema = async (input, options) => (await job('schema', input, options)).result;

/** A type of Athena's DDL as DuckDB spells it, without quotes and in lower case. */
function asDuckdb(type) {
  const flat = type.replaceAll('`', '').replaceAll(':', ' ').replaceAll(',', ', ');
  let text = flat.replace(/\bstring\b/g, 'varchar').replace(/\bint\b/g, 'integer');
  while (text.includes('array<')) text = text.replace(/array<([^<>]*)>/g, '$1[]');
  return text.replace('<', '(').replace('>', ')');
}

test.each([
  ['a BAM', fixture('reads.bam'), {}],
  ['a BAM without typed tags', fixture('reads.bam'), { tags: [] }],
  ['a BAM with chosen tags', fixture('reads.bam'), { tags: ['ML', 'de:f'] }],
  ['a VCF', vcf, {}],
  ['a wide VCF', vcf, { layout: 'wide' }],
  ['a long VCF', vcf, { layout: 'long' }],
  ['a VCF of sites', at('sites.vcf', vcfOf({})), {}],
])('the schema of %s is that of its Parquet, and the DDL declares what DuckDB finds', async (_name, input, options) => {
  await job('convert', input, { output: at('table.parquet'), ...options });
  expect(await schema(input, options)).toEqual(await schema(at('table.parquet')));

  const { text } = await schema(input, { ...options, athena: true });
  const declared = [...text.matchAll(/^ {2}`(\w+)` (.*?),?$/gm)].map(([, name, type]) => `${name} ${asDuckdb(type)}`);
  const found = await query(`DESCRIBE FROM '${at('table.parquet')}'`);
  expect(declared).toEqual(
    found.map((row) => `${row.column_name} ${row.column_type}`.replaceAll('"', '').toLowerCase()),
  );
});

test('the command prints a line for each column', async () => {
  const { stdout, stderr } = await seqshard(['schema', vcf]);
  expect(stderr).toBe('');
  expect(stdout).toMatch(/^chrom +text\npos +int64\n/);
  expect(stdout).toMatch(/^info\._1000G +boolean\ninfo\.a_f +list<double>$/m);
  expect(stdout).toMatch(/^genotypes\.AD +list<list<int64>>$/m);
});

test('the folder names the table, and its text stays text', async () => {
  const { result, warnings } = await job('schema', vcf, { athena: true, location: "s3://lake/It's `mine`" });
  expect(result.text).toMatch(/^CREATE EXTERNAL TABLE `it_s__mine_` \(\n/);
  expect(result.text).toMatch(/\nSTORED AS PARQUET\nLOCATION 's3:\/\/lake\/It\\'s `mine`\/';\n$/);
  expect(warnings).toEqual([]);
  expect((await job('schema', vcf, { athena: true })).warnings).toEqual([expect.stringMatching(/give --location/)]);
});

test('what Athena would refuse is refused', async () => {
  expectRefusal(
    await seqshard(['schema', vcf, '--athena', '--location', '/data']),
    /--location must be a folder on S3/,
    2,
  );
  const struct = Array.from({ length: 9000 }, (_, i) => ({ name: `key_${i}`, type: 'double' }));
  expect(() => athenaDdl('t', [{ name: 'info', type: { struct } }], 's3://b/')).toThrow(/Athena allows 131,072/);
});

test('an Iceberg table has the columns of its records, and their source', async () => {
  const table = at('lake/');
  await job('append', fixture('reads.bam'), { table });
  const { kind, fields, text } = await schema(table);
  const [file] = readdirSync(table + 'data', { recursive: true }).filter((name) => name.endsWith('.parquet'));
  const stored = await query(`DESCRIBE FROM '${table}data/${file}'`);
  expect(fields.map(({ name }) => name)).toEqual(stored.map((column) => column.column_name));
  expect(kind).toBe('alignments');
  expect(text).toMatch(/^source +text$/m);
  for (const options of [{ athena: true }, { sampleOrder: true }, { columns: ['pos'] }])
    await expect(schema(table, options)).rejects.toThrow(/an Iceberg table/);
});
