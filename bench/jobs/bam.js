import { compare, duckdb, expectSame, makeInput, measure, race, row, SEQSHARD, shell } from '../harness.js';
import { BINNED, FULL, makeBam, SHAPES } from '../inputs.js';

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

/** Each setting has its aims: of speed, and of how much larger than samtools' its file may be. */
function* toBam({ label, stem }) {
  const settings = [{ name: '', flags: '', speed: 1.5, growth: 1.03 }];
  if ([FULL.stem, BINNED.stem].includes(stem))
    settings.push({ name: ' at `--level 1`', flags: '--level 1', speed: 2.5, growth: 1.1 });
  const [peer, ...ours] = compare([
    `samtools view --no-PG -b -o peer.bam ${stem}.bam`,
    ...settings.map(({ flags }, i) => `${SEQSHARD} convert ${stem}.bam -o ours-${i}.bam -j 1 ${flags}`),
  ]);
  for (const [i, { name, speed, growth }] of settings.entries()) {
    expectSame(`bgzip -dc ours-${i}.bam | cksum`, 'bgzip -dc peer.bam | cksum');
    yield row(`BAM to BAM${name}, ${label}`, '`samtools view -b`', ours[i].cpu, peer.cpu, 'CPU s', speed);
    const sizes = [`ours-${i}.bam`, 'peer.bam'].map((file) => shell(`wc -c < ${file}`) / 1e6);
    yield row('its file', "samtools'", ...sizes, 'MB', Number((1 / growth).toFixed(3)));
  }
  shell('rm ours-?.bam peer.bam');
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

  for (const shape of SHAPES) {
    const input = await makeBam(shape);
    const counts = [`${SEQSHARD} count ${input} -j 1`, `samtools view -c ${input}`];
    expectSame(...counts);
    yield race(`BAM \`count\`, ${shape.label}`, counts[0], '`samtools view -c`', counts[1], 1);
  }
  for (const shape of SHAPES) yield* toBam(shape);

  const apart = `${convert('reads.bam', 1)} & ${convert('reads.bam', 1).replace('ours', 'other')}; wait $!`;
  const [two, one, both] = compare([convert('reads.bam', 2), convert('reads.bam', 1), apart]);
  yield row('BAM to Parquet, two workers', 'one worker', two.wall, one.wall, 'wall s', 1.85);
  // Two virtual cores may be halves of one. Jobs that share nothing show the most that they can give.
  yield row('the same, as two separate jobs at once, for each', 'one worker', both.wall / 2, one.wall, 'wall s');
  const share = () =>
    Number(shell(`"$PYTHON" "$BENCH/serial-share.py" ${convert('reads-10x.bam', 1)} --split-size 32M`));
  shell('rm ours.parquet');
  yield row('the serial share, at ten times the input', 'the limit', share(), 2, '%', 1);
  yield row('the same, where the output replaces a file', 'the limit', share(), 2, '%', 1);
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
