import { illuminaSam } from '../../test/support/illumina.js';
import { compare, duckdb, expectSame, makeInput, measure, race, row, SEQSHARD, shell } from '../harness.js';

export const READS = 2_400_000;
const FIELDS = {
  qname: 'VARCHAR',
  flag: 'INTEGER',
  rname: 'VARCHAR',
  pos: 'BIGINT',
  mapq: 'INTEGER',
  cigar: 'VARCHAR',
  rnext: 'VARCHAR',
  pnext: 'BIGINT',
  tlen: 'BIGINT',
  seq: 'VARCHAR',
  qual: 'VARCHAR',
};

export function makeBam() {
  return makeInput('reads.bam', 'samtools view --no-PG -b', () => illuminaSam(READS, 1));
}

/** The peer's way to Parquet: the 11 fields as text, into DuckDB. */
export function viewIntoDuckdb(viewArguments) {
  const columns = Object.entries(FIELDS).map(([name, type]) => `${name}: '${type}'`);
  const csv = `read_csv('/dev/stdin', delim='\\t', quote='', escape='', header=false, auto_detect=false, columns={${columns}})`;
  return `samtools view --keep-tag '' ${viewArguments} | ${duckdb(`COPY (FROM ${csv}) TO 'peer.parquet' (COMPRESSION zstd)`)}`;
}

function megabytesOfFields(file) {
  const names = Object.keys(FIELDS).map((name) => `'${name}'`);
  return (
    shell(
      duckdb(`SELECT sum(total_compressed_size) FROM parquet_metadata('${file}') WHERE path_in_schema IN (${names})`),
    ) / 1e6
  );
}

export default async function* () {
  await makeBam();
  await makeInput('reads-10x.bam', `samtools cat --no-PG ${'reads.bam '.repeat(10)}`);
  const convert = (input, workers) => `${SEQSHARD} convert ${input} -o ours.parquet -j ${workers}`;

  yield race('BAM to Parquet', convert('reads.bam', 1), '`samtools view` into DuckDB', viewIntoDuckdb('reads.bam'), 2);
  const digest = (file) =>
    duckdb(`SELECT count(*), bit_xor(hash(qname, flag, pos, cigar, tlen, seq, qual)) FROM '${file}'`);
  expectSame(digest('ours.parquet'), digest('peer.parquet'));
  yield row(
    'its 11 shared columns',
    "DuckDB's",
    megabytesOfFields('ours.parquet'),
    megabytesOfFields('peer.parquet'),
    'MB',
    1,
  );

  const counts = [`${SEQSHARD} count reads.bam -j 1`, 'samtools view -c reads.bam'];
  expectSame(...counts);
  yield race('BAM count', counts[0], '`samtools view -c`', counts[1], 1);
  const longCounts = counts.map((command) => command.replace('reads.bam', 'reads-10x.bam'));
  yield race('BAM count at ten times the input', longCounts[0], '`samtools view -c`', longCounts[1], 1);

  const megabytesOf = (file) => shell(`wc -c < ${file}`) / 1e6;
  for (const [name, flags, speed, growth] of [
    ['BAM to BAM', '', 1.5, 1.03],
    ['BAM to BAM at `--level 1`', '--level 1', 2.5, 1.1],
  ]) {
    const ours = `${SEQSHARD} convert reads.bam -o ours.bam -j 1 ${flags}`;
    yield race(name, ours, '`samtools view -b`', 'samtools view --no-PG -b -o peer.bam reads.bam', speed);
    expectSame('bgzip -dc ours.bam | cksum', 'bgzip -dc peer.bam | cksum');
    yield row(
      'its size',
      "samtools'",
      megabytesOf('ours.bam'),
      megabytesOf('peer.bam'),
      'MB',
      Number((1 / growth).toFixed(3)),
    );
  }
  shell('rm ours.bam peer.bam');

  const [two, one] = compare([convert('reads.bam', 2), convert('reads.bam', 1)]);
  yield row('BAM to Parquet, two workers', 'one worker', two.wall, one.wall, 'wall s', 1.7);
  yield row('BAM to Parquet, peak memory', 'the limit', one.megabytes, 512, 'MB', 1);
  yield row(
    'the same at ten times the input',
    'the limit',
    measure(convert('reads-10x.bam', 1)).megabytes,
    512,
    'MB',
    1,
  );
}
