// Peak memory on variants whose table is far larger than their file.
import { duckdb, expectSame, makeInput, measure, row, SEQSHARD } from '../harness.js';

const HEADER = `##fileformat=VCFv4.3
##INFO=<ID=CSQ,Number=.,Type=String,Description="Consequences">
##INFO=<ID=N,Number=.,Type=Integer,Description="Numbers">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT`;

/** At each site one sample is 0|1, and all others are 0|0. */
function* rareVariants(sites, count, infoOf) {
  yield `${HEADER}${Array.from({ length: count }, (_, i) => `\tS${i}`).join('')}\n`;
  for (let site = 1; site <= sites; site++) {
    const before = (site * 7919) % count;
    const calls = `${'\t0|0'.repeat(before)}\t0|1${'\t0|0'.repeat(count - before - 1)}`;
    yield `c\t${site}\t.\tA\tC\t.\t.\t${infoOf(site)}\tGT${calls}\n`;
  }
}

function memoryOf(job, command, limit = 512) {
  return row(job, 'the limit', measure(command).megabytes, limit, 'MB', 1);
}

async function* annotated() {
  const csq = (site) => `CSQ=${Array.from({ length: 100 }, (_, i) => `${site}|${i}`.padEnd(250, '|intron'))}`;
  await makeInput('annotated.vcf.gz', 'bgzip', () => rareVariants(200, 10_000, csq));
  const convert = `${SEQSHARD} convert annotated.vcf.gz -o ours-long.parquet --layout long -j 1`;
  yield memoryOf('`--layout long`, 10,000 samples, 25 KB of CSQ on a line', convert);
  yield memoryOf('that table back to VCF', `${SEQSHARD} convert ours-long.parquet -o ours-long.vcf -j 1`);
  expectSame('md5sum < ours-long.vcf', 'bgzip -dc annotated.vcf.gz | md5sum');
}

async function* biobank() {
  await makeInput('biobank.vcf.gz', 'bgzip -l 1', () => rareVariants(11_000, 100_000, () => '.'));
  const convert = `${SEQSHARD} convert biobank.vcf.gz -o ours-biobank.parquet -j 1`;
  yield memoryOf('100,000 samples by 11,000 sites to Parquet', convert);
  const calls = "SELECT unnest(genotypes.GT) AS GT FROM 'ours-biobank.parquet'";
  const carriers = duckdb(`SELECT count(*) FROM (${calls}) WHERE GT = '0|1'`);
  yield memoryOf('DuckDB reading all its genotypes', carriers, 1024);
  expectSame(carriers, 'echo 11000');
}

async function* longList() {
  await makeInput('list.vcf.gz', 'bgzip', () => rareVariants(1, 1, () => `N=${'1,'.repeat(120e6)}1`));
  const convert = `${SEQSHARD} convert list.vcf.gz -o ours-list.parquet -j 1`;
  yield memoryOf('refusing a list of 240 MB in one line', `{ ${convert} || true; } 2>&1 | grep -q 'would take'`);
}

export default async function* () {
  yield* annotated();
  yield* biobank();
  yield* longList();
}
