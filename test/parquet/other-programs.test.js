// Our tables after DuckDB or pyarrow has filtered them. test/iceberg/engines.test.js has Spark.
import { expect, test } from 'vitest';
import { layCohort, outputOf, recordsOf, valuesIn } from '../iceberg/support.js';
import { query } from '../support/duckdb.js';
import { PYTHON } from '../support/environment.js';
import { fixture, job, scratch, tool } from '../support/run.js';

const at = scratch();
const reads = fixture('reads.bam');
const { cohort, samples } = layCohort(at, 80, 4);
let made = 0;

async function byDuckDB(input, sql, options) {
  const [own, other] = [at(`own-${made++}.parquet`), at(`other-${made}.parquet`)];
  await job('convert', input, { output: own, ...options });
  await query(`COPY (FROM '${own}' ${sql}) TO '${other}'`);
  return other;
}

test.each(['nested', 'wide', 'long'])('the %s layout gives the VCF of the same filter', async (layout) => {
  const file = await byDuckDB(cohort, `WHERE qual > 100 ${layout === 'long' ? 'ORDER BY sample DESC' : ''}`, {
    layout,
  });
  const { warnings } = await job('convert', file, { headerFrom: cohort, output: at('back.vcf'), splitSize: '2k' });
  expect(valuesIn(at('back.vcf'))).toBe(
    valuesIn(at('right.vcf', tool('bcftools', ['view', '-i', 'QUAL>100', cohort]))),
  );
  expect(warnings).toEqual([]);

  const options = { where: 'N_PASS(GT="het")>1', samples: samples.slice(1) };
  const expected = await outputOf('freq', at('right.vcf'), at('f.csv'), options);
  expect(expected.split('\n').length).toBeGreaterThan(3);
  expect(await outputOf('freq', file, at('f.csv'), { ...options, headerFrom: cohort })).toBe(expected);
});

test('calls that a query has dropped are missing, and a table lends its header', async () => {
  await job('append', cohort, { table: at('lake') });
  await query(`COPY (FROM '${at('lake/data/*.parquet')}' WHERE genotypes.gt = '0/1') TO '${at('hets.parquet')}'`);
  const { warnings } = await job('convert', at('hets.parquet'), { headerFrom: at('lake'), output: at('hets.vcf') });
  const genotypes = (...args) => tool('bcftools', ['query', '-f', '%POS[ %GT]\n', ...args]);
  const expected = genotypes(cohort)
    .replace(/ (?!0\/1\b)\S+/g, ' ./.')
    .replace(/^(?!.*0\/1).*\n/gm, '');
  expect([genotypes(at('hets.vcf')), warnings.join()]).toEqual([
    expected,
    expect.stringContaining('the column source'),
  ]);
});

test('alignments and reads come back', async () => {
  const sam = await outputOf('convert', await byDuckDB(reads, 'WHERE mapq >= 30'), at('back.sam'), {
    headerFrom: reads,
  });
  const sorted = (text) => recordsOf(text).map((line) => line.split('\t').sort().join());
  expect(sorted(sam)).toEqual(sorted(tool('samtools', ['view', '-q30', reads])));
  expect([tool('samtools', ['view', '-H', reads]), sam].map((text) => /SO:\w+/.exec(text)[0])).toEqual([
    'SO:coordinate',
    'SO:unsorted',
  ]);
  const fastq = fixture('released/sources/r1.fq');
  expect(await outputOf('convert', await byDuckDB(fastq, 'LIMIT 3'), at('back.fq'))).toBe(
    tool('head', ['-12', fastq], { encoding: 'latin1' }),
  );
});

test.each(["data_page_version='2.0', compression='zstd'", 'use_dictionary=False, row_group_size=7'])(
  'pyarrow keeps the header, with %s',
  async (settings) => {
    await job('convert', cohort, { output: at('a.parquet') });
    const script = `import sys, pyarrow.parquet as p; p.write_table(p.read_table(sys.argv[1]), sys.argv[2], ${settings})`;
    tool(PYTHON, ['-c', script, at('a.parquet'), at('b.parquet')]);
    expect(await outputOf('convert', at('b.parquet'), at('b.vcf'), { splitSize: '5k' })).toBe(
      await outputOf('convert', at('a.parquet'), at('a.vcf')),
    );
  },
);

test.each([
  ['SELECT *', {}, /lacks seqshard's header. Give --header-from/],
  ['SELECT * EXCLUDE (ref)', { headerFrom: cohort }, /it lacks the column ref\./],
  ['SELECT * REPLACE (pos::TEXT AS pos)', { headerFrom: cohort }, /its column pos holds text, and not int64/],
  ['SELECT *', { headerFrom: reads }, /its column qual holds double, and not text/],
])('%s is refused by name', async (sql, options, cause) => {
  await expect(job('convert', await byDuckDB(cohort, sql), { output: at('no.tsv'), ...options })).rejects.toThrow(
    cause,
  );
});

test.each(['mapq + 300 AS mapq', '-1 AS flag'])('%s is refused, and not cut to fit', async (change) => {
  const file = await byDuckDB(reads, `SELECT * REPLACE (${change})`);
  await expect(job('convert', file, { headerFrom: reads, output: at('no.bam') })).rejects.toThrow(
    /no number from 0 to/,
  );
});

test('a region finds the records that a query has moved, whatever end_pos says', async () => {
  const file = await byDuckDB(reads, 'SELECT * REPLACE (pos + 100000 AS pos)');
  expect((await job('count', file, { headerFrom: reads, regions: ['chr2:100000'] })).records).toBe(668);
});

test('what a record can do without draws a warning', async () => {
  const file = await byDuckDB(cohort, 'SELECT * EXCLUDE (genotypes, end_pos, other_info), 1 AS score');
  const { warnings, records } = await job('convert', file, { headerFrom: cohort, output: at('sites.vcf') });
  expect(records).toBe(80);
  expect(warnings.join()).toMatch(
    /lacks the column genotypes.*lacks the column other_info.*no place for the column score/,
  );
});

test('a separator that a query has put into a text is refused, and makes no further field or record', async () => {
  const keys =
    '##INFO=<ID=T,Number=1,Type=String,Description="">\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">';
  const columns = '#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ts';
  const vcf = at('text.vcf', `##fileformat=VCFv4.2\n${keys}\n${columns}\n1\t5\t.\tA\tC\t.\t.\tT=x\tGT\t0/1\n`);
  for (const [input, change, cause] of [
    [vcf, "{'T': 'x;AF=1'} AS info", /semicolon in a value of INFO/],
    [vcf, "{'GT': ['0/1:7']} AS genotypes", /colon in a sample's value/],
    [at('one.fq', '@a\nA\n+\nI\n'), "'a' || chr(10) || 'b' AS name", /newline in its name/],
  ]) {
    const file = await byDuckDB(input, `SELECT * REPLACE (${change})`);
    await expect(job('count', file, { headerFrom: input, digest: true })).rejects.toThrow(cause);
  }
});
