// Our tables as other engines read them, and theirs as we do.
import { mkdirSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { IS_THOROUGH, ROOT } from '../support/environment.js';
import { job, scratch } from '../support/run.js';
import { ask, layCohort, outputOf, read, recordsOf, valuesIn, vcf } from './support.js';

const at = scratch();
const { cohort, samples, files } = layCohort(at, 150, 3);
const table = at('db/calls/');
const freqOf = (input, options) => outputOf('freq', input, at('freq.csv'), { source: 'genotypes', ...options });

/** chrom, pos, ALT, INFO/AF, GT and AD of each of the second sample's calls on chr2. */
const expected = recordsOf(read(files[1]))
  .map((line) => line.split('\t'))
  .filter(([chrom]) => chrom === 'chr2')
  .map(([chrom, pos, , , alt, , , info, , call]) => {
    const numbers = (list) => list.split(',').map(Number);
    const [gt, ad] = call.split(':');
    return [chrom, Number(pos), alt.split(','), numbers(/AF=([^;]+)/.exec(info)[1]), gt, numbers(ad), files[1]];
  });
const WHERE = `sample = '${samples[1]}' AND chrom = 'chr2' AND pos > 5`;
const select = (from) =>
  `SELECT chrom, pos, alt, info.af, genotypes.gt, genotypes.ad, source FROM ${from} WHERE ${WHERE} ORDER BY pos`;

beforeAll(async () => {
  mkdirSync(at('db'));
  // The first has no keys, so all the structs and their members come by evolution.
  await job('append', at('empty.vcf', vcf([], '', [])), { table });
  for (const file of files) await job('append', file, { table });
  await job('append', files, { table: at('db/deleted/') });
});

test('DuckDB and pyiceberg read the right values, also after compact and expire', async () => {
  await job('append', cohort, { table: at('db/compacted/'), sourceName: files[1] });
  await job('table-compact', at('db/compacted/'));
  await job('table-expire', at('db/compacted/'));
  const tables = [table, at('db/compacted/')].map((folder) => folder.slice(0, -1));
  const sources = `SELECT source, samples, record_count, header FROM iceberg_scan('${table}_sources') WHERE row_count > 0 ORDER BY 1`;
  expect(ask('duckdb', [...tables.map((one) => select(`iceberg_scan('${one}')`)), sources])).toEqual([
    expected,
    expected,
    files.map((file, i) => [
      file,
      [samples[i]],
      150,
      read(file)
        .match(/^#.*\n/gm)
        .join(''),
    ]),
  ]);
  for (const rows of ask(
    'pyiceberg',
    tables.map((one) => ({ table: one, filter: WHERE })),
  ))
    expect(
      rows.map(({ chrom, pos, alt, info, genotypes, source }) => [
        chrom,
        pos,
        alt,
        info.af,
        genotypes.gt,
        genotypes.ad,
        source,
      ]),
    ).toEqual(expected);
});

test("the manual's queries give the right answers", async () => {
  const keys = ['INFO END 1 Integer', 'FORMAT GT 1 String'];
  const calls = {
    A: ['chr1 100 . A C . PASS . GT 0/1', 'chr1 200 . G T,C . PASS . GT 0/2', 'chr1 900 . T A . PASS . GT 1/1'],
    B: [
      'chr1 100 . A C . PASS . GT ./.',
      'chr1 150 . C <NON_REF> . . END=160 GT 0/0',
      'chr1 200 . G T . PASS . GT 0|1',
      'chr1 900 . T A . PASS . GT 0/0',
    ],
  };
  mkdirSync(at('lake'));
  for (const [name, lines] of Object.entries(calls))
    await job('append', at(`${name}.vcf`, vcf(keys, name, lines)), { table: at('lake/calls/'), sourceName: name });
  const genes =
    '##gff-version 3\nchr1\tx\tgene\t50\t300\t.\t+\t.\tID=g1;Name=ABCA4\nchr1\tx\tgene\t800\t950\t.\t+\t.\tID=g2;Name=OTHER\n';
  await job('append', at('genes.gff3', genes), { table: at('lake/genes/') });
  const known = vcf(['INFO CLNSIG . String'], '', [
    'chr1 200 . G C . . CLNSIG=Pathogenic',
    'chr1 200 . G T . . CLNSIG=Benign',
  ]);
  await job('append', at('clinvar.vcf', known), { table: at('lake/clinvar/') });

  const queries = [...readFileSync(`${ROOT}/docs/queries.md`, 'utf8').matchAll(/^```sql\n([^]*?)^```/gm)].map(
    ([, sql]) => sql,
  );
  expect(ask('duckdb', queries, at()).slice(1)).toEqual([
    [
      ['A', 100, 'C'],
      ['A', 200, 'C'],
      ['B', 200, 'T'],
    ],
    [
      ['A', 1],
      ['B', 0.667],
    ],
    [['A', 'chr1', 200, 'C']],
    [
      ['A', ['A'], 3, 3],
      ['B', ['B'], 4, 4],
    ],
  ]);
});

test.runIf(IS_THOROUGH)('Spark reads the table, and we read what it has rewritten', async () => {
  const [rows, [[rewritten]]] = ask(
    'spark',
    [
      select('lake.db.calls'),
      "CALL lake.system.rewrite_data_files(table => 'db.calls', options => map('rewrite-all', 'true'))",
      "ALTER TABLE lake.db.calls._sources SET TBLPROPERTIES ('write.parquet.compression-codec' = 'snappy')",
      "CALL lake.system.rewrite_data_files(table => 'db.calls._sources', options => map('rewrite-all', 'true'))",
      "ALTER TABLE lake.db.deleted SET TBLPROPERTIES ('write.delete.mode' = 'merge-on-read')",
      "DELETE FROM lake.db.deleted WHERE chrom = 'chr2'",
    ],
    at(),
  );
  expect([rows, rewritten]).toEqual([expected, 3]);
  expect(await freqOf(table)).toBe(await freqOf(cohort));
  expect(await freqOf(table, { regions: ['chr2'] })).toBe(await freqOf(cohort, { regions: ['chr2'] }));
  for (const [i, name] of samples.entries()) {
    await job('convert', table, { output: at('back.vcf'), samples: [name] });
    expect(valuesIn(at('back.vcf'))).toBe(valuesIn(files[i]));
  }
  await expect(job('count', at('db/deleted/'))).rejects.toThrow(/delete files/);

  expect((await job('append', files, { table })).result).toMatchObject({ unchanged: 3 });
  await job('table-remove', table, { sources: [files[0]] });
  await job('table-expire', table);
  expect(await freqOf(table)).toBe(await freqOf(cohort, { samples: samples.slice(1) }));
  expect(ask('duckdb', [select(`iceberg_scan('${table}')`)])).toEqual([expected]);
});
