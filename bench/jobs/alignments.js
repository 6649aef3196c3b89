import { duckdb, expectSame, makeInput, race, SEQSHARD } from '../harness.js';
import { makeBam, makeReference } from '../inputs.js';
import { viewIntoDuckdb } from './bam.js';

export default async function* () {
  await makeBam();
  await makeReference();
  await makeInput('reads.cram', 'samtools view --no-PG -C -T reads-reference.fa reads.bam');

  const stats = [`${SEQSHARD} stats reads.bam -j 1`, 'samtools flagstat reads.bam'];
  expectSame(...stats);
  yield race('BAM stats', stats[0], '`samtools flagstat`', stats[1], 1);

  const toSam = [`${SEQSHARD} convert reads.bam -o ours.sam -j 1`, 'samtools view -h --no-PG -o peer.sam reads.bam'];
  yield race('BAM to SAM', toSam[0], '`samtools view`', toSam[1], 1.1);
  expectSame('cksum < ours.sam && rm ours.sam', 'cksum < peer.sam && rm peer.sam');

  yield race(
    'CRAM to Parquet, `--no-md`',
    `${SEQSHARD} convert reads.cram --reference reads-reference.fa --no-md -o ours.parquet -j 1`,
    '`samtools view` into DuckDB',
    viewIntoDuckdb('-T reads-reference.fa --input-fmt-option decode_md=0 reads.cram'),
    0.7,
  );
  const digest = (file) =>
    duckdb(`SELECT count(*), bit_xor(hash(qname, flag, pos, cigar, pnext, tlen, seq, qual)) FROM '${file}'`);
  expectSame(digest('ours.parquet'), digest('peer.parquet'));
}
