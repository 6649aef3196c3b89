// What the first release stored still opens whole.
import { readFileSync, statSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { query } from '../support/duckdb.js';
import { makeProject, released } from './project.js';

const { at, read, seqshard } = makeProject();

test.each(released('stored'))('$file converts back to $source', async ({ file, source, flags }) => {
  const isPaired = flags.includes('--mate');
  const mate = isPaired ? ['--mate-output', 'r2.fq'] : [];
  await seqshard('convert', `stored/${file}`, '-o', source, '--split-size', '1k', '-j', '1', ...mate);
  for (const name of isPaired ? [source, 'r2.fq'] : [source]) expect(read(name)).toBe(read(`sources/${name}`));
});

test.each([
  ['alignments-zstd.parquet', 'reads.sam'],
  ['alignments-by-contig/', 'reads.sam'],
  ['variants-long.parquet', 'cohort.vcf'],
  ['bed.parquet', 'genes.bed'],
])('a region of %s has the records of its source', async (file, source) => {
  const count = (input) => seqshard('count', input, '-r', 'chr2:300-500').then(Number);
  const expected = await count(`sources/${source}`);
  expect(expected).toBeGreaterThan(0);
  expect(await count(`stored/${file}`)).toBe(expected);
});

test.each([
  ['kmers.parquet', []],
  ['kmers-histogram.parquet', ['--histogram']],
])('%s has the rows and columns that are written today', async (file, flags) => {
  await seqshard('kmers', 'sources/r1.fq', '-k', '5', '-o', file, ...flags);
  const rows = await query('FROM read_parquet($1)', at(`stored/${file}`));
  expect(rows.length).toBeGreaterThan(1);
  expect(await query('FROM read_parquet($1)', at(file))).toEqual(rows);
});

test('the gzip index splits its file, and is not replaced', async () => {
  const index = 'stored/many.gzip-index';
  const before = statSync(at(index)).mtimeMs;
  const flags = ['--gzip-index', index, '--split-size', '16k', '-j', '2', '--json'];
  const { splits } = JSON.parse(await seqshard('convert', 'sources/many.fq.gz', '-o', 'many.fq', ...flags));
  expect(splits).toBeGreaterThan(1);
  expect(read('many.fq')).toBe(gunzipSync(readFileSync(at('sources/many.fq.gz'))).toString());
  expect(statSync(at(index)).mtimeMs).toBe(before);
});
