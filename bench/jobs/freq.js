import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { CLI } from '../../test/support/environment.js';
import { serveRanges } from '../../test/support/range-server.js';
import { DATA, duckdb, expectSame, race, row, SEQSHARD, shell } from '../harness.js';
import { makeVcf } from './variants.js';

/** The megabytes of a table that `freq` asks a loopback server for. */
async function megabytesRead(table, flags) {
  const server = await serveRanges(DATA);
  const command = [CLI, 'freq', server.url(table), ...flags, '-j', '1', '-o', 'region.csv'];
  await promisify(execFile)(process.execPath, command, { cwd: DATA }).finally(server.stop);
  return server.bytes / 1e6;
}

export default async function* () {
  const vcf = await makeVcf();
  const ours = `${SEQSHARD} freq ${vcf} --source genotypes -j 1 -o ours-freq.csv`;
  const peer = `bcftools +fill-tags ${vcf} -Ou -- -t AF > peer-freq.bcf`;
  yield race('`freq --source genotypes`', ours, '`bcftools +fill-tags -t AF`', peer, 2.5);
  const sum = `awk '{ sum += $1 } END { printf "%d %.2f", NR, sum }'`;
  expectSame(
    `tail -n +2 ours-freq.csv | cut -d, -f5 | ${sum}`,
    `bcftools query -f '%AF\\n' peer-freq.bcf | tr , '\\n' | ${sum}`,
  );

  shell(`${SEQSHARD} convert ${vcf} -o freq.parquet`);
  const table = path.join(DATA, 'freq.parquet');
  // One site in a hundred, from the middle of the file.
  const sites = Number(shell(`${SEQSHARD} count freq.parquet`));
  const middle = `(SELECT chrom, pos FROM 'freq.parquet' LIMIT ${sites / 100} OFFSET ${0.495 * sites})`;
  const [chr, from, to] = shell(duckdb(`SELECT min(chrom), min(pos), max(pos) FROM ${middle}`))
    .trim()
    .split('|');
  for (const source of ['info', 'genotypes']) {
    const flags = ['--source', source, '--chr', chr, '--from', from, '--to', to];
    const read = await megabytesRead('freq.parquet', flags);
    expectSame('md5sum < region.csv', `${SEQSHARD} freq ${vcf} ${flags.join(' ')} | md5sum`);
    const job = `\`freq --source ${source}\` over 1% of our Parquet`;
    yield row(job, "the file's size", read, statSync(table).size / 1e6, 'MB read', 50);
  }
}
