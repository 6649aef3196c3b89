import { cohortVcf } from '../../test/support/cohort.js';
import { compare, duckdb, expectSame, makeInput, race, row, SEQSHARD } from '../harness.js';

const GENOTYPES = 20_000_000;

/** Makes a BGZF cohort, which has as many genotypes at any number of samples. Returns its name. */
export async function makeVcf(samples = 200) {
  const name = `cohort-${samples}.vcf.gz`;
  await makeInput(name, 'bgzip', () => cohortVcf(GENOTYPES / samples, samples, 1));
  return name;
}

/** The peer's way to Parquet: a line of text for each genotype, with three of its five keys, into DuckDB. */
function queryIntoDuckdb(input) {
  const columns = "chrom: 'VARCHAR', pos: 'BIGINT', sample: 'VARCHAR', GT: 'VARCHAR', DP: 'INTEGER', GQ: 'INTEGER'";
  const csv = `read_csv('/dev/stdin', delim='\\t', nullstr='.', quote='', escape='', header=false, auto_detect=false, columns={${columns}})`;
  const query = `bcftools query -f '[%CHROM\\t%POS\\t%SAMPLE\\t%GT\\t%DP\\t%GQ\\n]' ${input}`;
  return `${query} | ${duckdb(`COPY (FROM ${csv}) TO 'peer-cohort.parquet' (COMPRESSION zstd)`)}`;
}

export default async function* () {
  const [narrow, broad] = [await makeVcf(200), await makeVcf(20_000)];
  const convert = (input) => `${SEQSHARD} convert ${input} -o ours-cohort.parquet -j 1`;

  const peer = '`bcftools query` of GT, DP and GQ into DuckDB';
  yield race('VCF to Parquet, every field, 200 samples', convert(narrow), peer, queryIntoDuckdb(narrow), 2.5);
  const digest = (rows) => duckdb(`SELECT count(*), sum(hash(pos, GT, DP::BIGINT, GQ::BIGINT)) FROM ${rows}`);
  const unnested = ['GT', 'DP', 'GQ'].map((key) => `unnest(genotypes.${key}) AS ${key}`);
  expectSame(digest(`(SELECT pos, ${unnested} FROM 'ours-cohort.parquet')`), digest("'peer-cohort.parquet'"));

  const [many, few] = compare([convert(broad), convert(narrow)]);
  yield row('the same genotypes at 20,000 samples', '200 samples', many.cpu, few.cpu, 'CPU s', 0.67);
  yield row('its peak memory', 'the limit', many.megabytes, 512, 'MB', 1);
}
