import { randomFrom } from '../../test/support/random.js';
import { duckdb, expectSame, makeInput, measure, race, row, SEQSHARD, shell } from '../harness.js';
import { makeFastq } from '../inputs.js';

const LONG_SEQUENCE = 1_020_000_000;

/** The stretch that repeats is longer than a page, so it compresses no better than random bases. */
function* longFasta() {
  const bases = 6_000_000;
  const lines = Buffer.from(randomFrom(1).text(bases).replace(/.{60}/g, '$&\n'));
  yield '>chr1\n';
  for (let length = 0; length < LONG_SEQUENCE; length += bases) yield lines;
}

export default async function* () {
  await makeFastq();
  await makeInput('reads.fq.bgz', 'bgzip -c reads.fq');

  for (const [name, file] of Object.entries({ plain: 'reads.fq', BGZF: 'reads.fq.bgz' })) {
    const [ours, peer] = [`${SEQSHARD} stats ${file} -j 1`, `seqkit stats -a -j1 -T ${file}`];
    expectSame(`${ours} | cut -f2 | sed -n '1,2p;10,13p' | paste -s`, `${peer} | tail -1 | cut -f4,5,13-16`);
    yield race(`FASTQ stats, ${name}`, ours, '`seqkit stats -a`', peer, 2.5);
  }

  const columns = `{title: 'VARCHAR', seq: 'VARCHAR', qual: 'VARCHAR'}`;
  const csv = `read_csv('/dev/stdin', delim='\\t', quote='', escape='', header=false, auto_detect=false, columns=${columns})`;
  yield race(
    'FASTQ to Parquet',
    `${SEQSHARD} convert reads.fq -o ours-reads.parquet -j 1`,
    '`seqkit fx2tab` into DuckDB',
    `seqkit fx2tab -j1 reads.fq | ${duckdb(`COPY (FROM ${csv}) TO 'peer-reads.parquet' (COMPRESSION zstd)`)}`,
    1.5,
  );
  const digest = (title, file) => duckdb(`SELECT count(*), bit_xor(hash(${title}, seq, qual)) FROM '${file}'`);
  expectSame(digest(`name || ' ' || description`, 'ours-reads.parquet'), digest('title', 'peer-reads.parquet'));
  const megabytes = (file) => shell(`wc -c < ${file}`) / 1e6;
  yield row('its file', "DuckDB's", megabytes('ours-reads.parquet'), megabytes('peer-reads.parquet'), 'MB', 1);

  await makeInput('long.fa', 'cat', longFasta);
  const { megabytes: peak } = measure(`${SEQSHARD} convert long.fa -o ours-reads.parquet -j 1`);
  expectSame(duckdb(`SELECT sum(strlen(seq)) FROM 'ours-reads.parquet'`), `echo ${LONG_SEQUENCE}`);
  yield row('A 1 GB sequence to Parquet, peak memory', 'the limit', peak, 512, 'MB', 1);
  shell('rm ours-reads.parquet peer-reads.parquet');
}
