import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { parseJob } from '../../lib/pipeline/parse-job.js';
import { intoFiles } from '../../lib/stages/dataset/files.js';
import { map } from '../../lib/pipeline/map.js';
import { beginJob, plan } from '../../lib/pipeline/plan.js';
import { reduce } from '../../lib/pipeline/reduce.js';
import { query } from '../support/duckdb.js';
import { ROOT } from '../support/environment.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const MIB = 1 << 20;
const CONTIGS = ['1', 'HLA-A*01:01', 'a/../b=%41', 'NULL', "é'", '*'];

function samOf(name, contigs, bases = 4) {
  const declared = [...new Set(contigs)]
    .filter((contig) => contig !== '*')
    .map((contig) => `@SQ\tSN:${contig}\tLN:9999\n`);
  const reads = contigs.map(
    (contig, i) => `${i}\t4\t${contig}\t${contig === '*' ? 0 : 1}\t0\t*\t*\t0\t0\t${'A'.repeat(bases)}\t*\n`,
  );
  return at(name, `@HD\tVN:1.6\tSO:coordinate\n${declared.join('')}${reads.join('')}`);
}

const mixed = Array.from({ length: 60 }, (_, i) => CONTIGS[(i * i + (i >> 1)) % CONTIGS.length]);
const unsorted = samOf('unsorted.sam', mixed);
const sorted = samOf(
  'sorted.sam',
  CONTIGS.flatMap((contig) => Array(9).fill(contig)),
);
const manifestOf = (folder) => JSON.parse(readFileSync(`${folder}_manifest.json`));
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);

async function dataset(name, input, options) {
  await job('convert', input, { output: at(name), ...options });
  return at(name);
}

test.each([100, 700, MIB])('each contig has its records in order, at a split size of %d', async (splitSize) => {
  const folder = await dataset(`new/unsorted-${splitSize}/`, unsorted, { partitionBy: 'contig', splitSize });
  const rows = await query(
    `SELECT contig, rname, list(qname::INT ORDER BY file_row_number) AS reads
     FROM read_parquet($1, hive_types = {'contig': VARCHAR}, file_row_number = true) GROUP BY ALL`,
    `${folder}**/*.parquet`,
  );
  expect(rows).toHaveLength(CONTIGS.length);
  for (const { contig, rname, reads } of rows) {
    expect(contig).toBe(rname);
    expect(reads).toEqual(mixed.flatMap((name, i) => (name === (rname ?? '*') ? i : [])));
  }
  expect(manifestOf(folder).keepsOrder).toBe(false);
});

test('pyarrow reads the partitions', async () => {
  const folder = await dataset('arrow/', sorted, { partitionBy: 'contig' });
  const script =
    'import sys, json, pyarrow.dataset as d; print(json.dumps(d.dataset(sys.argv[1], partitioning="hive").to_table(columns=["contig", "rname"]).to_pydict()))';
  const { contig, rname } = JSON.parse(tool(path.join(ROOT, '.tools/python/bin/python'), ['-c', script, folder]));
  expect(contig).toHaveLength(54);
  expect(contig).toEqual(rname);
});

test.each([undefined, 'contig'])('a sorted input comes back as it was, by %s', async (partitionBy) => {
  const folder = await dataset(`back-${partitionBy}/`, sorted, { partitionBy, splitSize: 300 });
  await job('convert', folder.slice(0, -1), { output: at('back.sam') });
  expect(readFileSync(at('back.sam'), 'utf8')).toBe(readFileSync(sorted, 'utf8'));
});

test('more unsorted records than the buffer holds keep their order', async () => {
  const contigs = Array.from({ length: 120 }, (_, i) => `c${i % 7}`);
  const folder = await dataset('large/', samOf('large.sam', contigs, 500_000), {
    partitionBy: 'contig',
    splitSize: '1G',
  });
  const glob = `${folder}contig=c3/*.parquet`;
  const reads = await query('SELECT qname::INT AS i FROM read_parquet($1)', glob);
  expect(reads.map(({ i }) => i)).toEqual(contigs.flatMap((name, i) => (name === 'c3' ? i : [])));
  expect(await query('SELECT num_row_groups::INT AS n FROM parquet_file_metadata($1)', glob)).toEqual([{ n: 2 }]);
});

test('the DDL has every partition, under a key that no column has', async () => {
  const lines = ['x:1', "y'"].map((chrom) => `${chrom}\t1\t.\tA\tC\t.\t.\t.\tGT\t0/1\n`);
  const vcf = at(
    'a.vcf',
    `##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tContig\n${lines.join('')}`,
  );
  const folder = await dataset('wide/', vcf, { partitionBy: 'contig', layout: 'wide' });
  const { text } = (await job('schema', folder, { athena: true, location: 's3://lake/calls' })).result;
  expect(text).toContain('  `contig` struct<');
  expect(text.slice(text.indexOf('\n)\n'))).toBe(`
)
PARTITIONED BY (\`contig_2\` string)
STORED AS PARQUET
LOCATION 's3://lake/calls/';

ALTER TABLE \`calls\` ADD IF NOT EXISTS
  PARTITION (\`contig_2\` = 'x:1') LOCATION 's3://lake/calls/contig_2=x%3A1/'
  PARTITION (\`contig_2\` = 'y\\'') LOCATION 's3://lake/calls/contig_2=y%27/';
`);
});

test.each([undefined, 'contig'])('no records leave a table without rows, by %s', async (partitionBy) => {
  const folder = await dataset(`empty-${partitionBy}/`, samOf('empty.sam', []), { partitionBy });
  expect(await query('SELECT qname FROM read_parquet($1)', `${folder}**/*.parquet`)).toEqual([]);
  expect(await job('count', folder)).toMatchObject({ records: 0 });
});

test('files are of like size, and their footers small', () => {
  const sizes = (count, data, notes) => {
    const parts = Array(count).fill({ data: { start: 0, end: data }, notes: { start: 0, end: notes } });
    return intoFiles(parts).map(({ length }) => length);
  };
  expect(sizes(18, 30 * MIB, 999)).toEqual([9, 9]);
  expect(sizes(2, 3000 * MIB, 999)).toEqual([1, 1]);
  expect(sizes(12, MIB, MIB)).toEqual([6, 6]);
});

test('what is no dataset is refused', async () => {
  const folder = await dataset('taken/', sorted);
  const convert = (options, input = sorted) => job('convert', input, { output: at('no/'), ...options });
  await expect(convert({ output: folder })).rejects.toThrow('never mixes two runs');
  await expect(convert({ output: `${sorted}/` })).rejects.toThrow('this is a file');
  await expect(convert({ format: 'sam' })).rejects.toThrow('a dataset is Parquet');
  await expect(convert({ output: at('a.parquet'), partitionBy: 'contig' })).rejects.toThrow('ends with /');
  await expect(convert({ partitionBy: 'contig' }, at('a.fq', '@r\nA\n+\nI\n'))).rejects.toThrow('lie on no contigs');
  await expect(convert({}, at('cut.fq', '@r\nAC\n+\nI\n'))).rejects.toThrow('qualit');
  await expect(job('kmers', at('a.fq'), { k: 3, output: at('no/') })).rejects.toThrow(/folder|format/);
  expect(existsSync(at('no'))).toBe(false);

  truncateSync(folder + manifestOf(folder).files[0].path, 9);
  await expect(job('count', folder)).rejects.toThrow('manifest says');
  at('taken/_manifest.json', JSON.stringify({ ...manifestOf(folder), files: [{ path: '../a.parquet', size: 1 }] }));
  await expect(job('count', folder)).rejects.toThrow('damaged');
  rmSync(`${folder}_manifest.json`);
  await expect(job('count', folder)).rejects.toThrow('no finished dataset');
});

/** Runs a job up to its reduce, and returns its work folder. */
async function readyToPublish(name, output) {
  const document = { version: 1, operation: 'convert', inputs: [sorted], output, partitionBy: 'contig' };
  await beginJob(at(name), { job: parseJob(document), engine: { workers: 1, remote: false } });
  for (let round = await plan(at(name)); round.tasks.length > 0; round = await plan(at(name))) {
    for (const task of round.tasks) await map(task);
  }
  return at(name);
}

test('of two jobs that found the folder empty, one publishes', async () => {
  const works = [await readyToPublish('one', at('race/')), await readyToPublish('two', at('race/'))];
  const outcomes = await Promise.allSettled(works.map((work) => reduce(work)));
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  expect(filesIn(at('race'))).toHaveLength(CONTIGS.length + 2);
});

test('a failed reduce takes its files back, and a killed one is finished by the next', async () => {
  const work = await readyToPublish('retried', at('retry/'));
  const [dataset] = JSON.parse(readFileSync(`${work}/outcome.json`)).datasets;
  mkdirSync(dataset.files[3].url, { recursive: true });
  await expect(reduce(work)).rejects.toThrow('this is a folder');
  expect(filesIn(at('retry'))).toEqual([]);

  rmSync(dataset.files[3].url, { recursive: true });
  at('retry/_claim.json', JSON.stringify({ run: dataset.run }));
  await reduce(work);
  expect(await job('count', at('retry/'))).toMatchObject({ records: 54 });
});
