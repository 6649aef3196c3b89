import { fullQualities, illuminaSam } from '../../test/support/illumina.js';
import { compare, expectSame, makeInput, row, SEQSHARD } from '../harness.js';

/** More than samtools holds in 300 MB. */
const READS = Number(process.env.BENCH_SORTED_READS ?? 1_000_000);

export default async function* () {
  // Mates lie together, and the templates in no order, as an aligner prints them.
  const input = `aligned-${READS}.bam`;
  await makeInput(input, 'samtools collate --no-PG -O -u - collate | samtools view --no-PG -b', () =>
    illuminaSam(READS, 1, {}, fullQualities),
  );
  const peerSort = 'samtools sort -m 300M 2>/dev/null';
  const digest = (file, flags = '') => `samtools view ${flags} ${file} | cksum && rm ${file}`;

  const [ours, peer] = compare([`${SEQSHARD} sort ${input} -o ours.bam -j 1`, `${peerSort} -o peer.bam ${input}`], 1);
  expectSame(digest('ours.bam'), digest('peer.bam'));
  yield row('`sort`', '`samtools sort -m 300M`', ours.cpu, peer.cpu, 'CPU s', 1.25);

  const [marking, peerMarking] = compare(
    [
      `${SEQSHARD} sort ${input} --mark-duplicates -o ours.bam -j 1`,
      `samtools fixmate -m -u ${input} - | ${peerSort} -u | samtools markdup -c - peer.bam`,
    ],
    1,
  );
  // The two may keep different reads of a set, but as many.
  expectSame(digest('ours.bam', '-c -f 1024'), digest('peer.bam', '-c -f 1024'));
  yield row(
    '`sort --mark-duplicates`',
    '`samtools fixmate`, `sort` and `markdup`',
    marking.cpu,
    peerMarking.cpu,
    'CPU s',
    1.25,
  );
  yield row('the same, in memory', 'the limit', marking.megabytes, 512, 'MB', 1);
}
