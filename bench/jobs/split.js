import { illuminaFastq } from '../../test/support/fastq.js';
import { compare, expectSame, makeInput, row, SEQSHARD, shell } from '../harness.js';

/** 500,000 pairs are 80 MB of gzip. `BENCH_PAIRS=12500000` makes a pair of 2 GB. */
const PAIRS = Number(process.env.BENCH_PAIRS ?? 500_000);
const CHUNKS = 8;

export default async function* () {
  const [first, second] = [1, 2].map((mate) => `pairs-${PAIRS}_R${mate}.fq.gz`);
  for (const [i, name] of [first, second].entries())
    await makeInput(name, 'pigz', () => illuminaFastq(PAIRS, 1, { mate: i + 1 }));

  shell('rm -rf ours-chunks peer-chunks');
  const [ours, peer] = compare([
    `${SEQSHARD} split ${first} --mate ${second} --chunks ${CHUNKS} -o ours-chunks/ -j 1`,
    // It is told the size of a chunk, so that it cuts where we do, and need not count first.
    `seqkit split2 -1 ${first} -2 ${second} -s ${PAIRS / CHUNKS} -O peer-chunks -j 1 --force --quiet`,
  ]);
  const digests = (files) => `for file in ${files}; do bgzip -dc "$file" | cksum; done`;
  for (const mate of [1, 2]) expectSame(digests(`ours-chunks/*_R${mate}.*`), digests(`peer-chunks/*_R${mate}.*`));
  yield row('Splitting a gzip pair', '`seqkit split2`', ours.cpu, peer.cpu, 'CPU s', 1);
  const megabytes = (folder) => shell(`cat ${folder}/* | wc -c`) / 1e6;
  yield row('its chunks', "1.03 times seqkit's", megabytes('ours-chunks'), 1.03 * megabytes('peer-chunks'), 'MB', 1);
  shell('rm -r ours-chunks peer-chunks');
}
