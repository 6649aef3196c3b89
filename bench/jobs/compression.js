import { rmSync } from 'node:fs';
import { compare, DATA, expectSame, makeInput, race, row, SEQSHARD, shell } from '../harness.js';
import { makeFastq } from '../inputs.js';

/** An input of over a gigabyte is slow to convert many times. */
const LONG_RUNS = 1;
const INDEX = 'reads-3x.index';

async function* bzip2() {
  await makeInput('reads-part.fq.bz2', 'head -n 2400000 reads.fq | lbzip2');
  const ours = `${SEQSHARD} count reads-part.fq.bz2 -j 1`;
  expectSame(ours, 'echo 600000');
  yield race('bzip2 FASTQ count', ours, '`lbzip2 -dc -n1`', 'lbzip2 -dc -n1 reads-part.fq.bz2 > /dev/null', 1.5);
}

async function* gzip() {
  await makeInput('reads-3x.fq.gz', 'cat reads.fq reads.fq reads.fq | pigz');
  const stats = (flags) => `${SEQSHARD} stats reads-3x.fq.gz ${flags}`;
  const [straight, surveyed, indexed] = [
    '-j 1',
    '-j 2 --split-size 32M',
    `-j 2 --split-size 32M --gzip-index ${INDEX}`,
  ];
  rmSync(`${DATA}/${INDEX}`, { force: true });
  expectSame(stats(indexed), stats(straight));

  const rapidgzip = '"$(dirname "$PYTHON")/rapidgzip" -dc -P 2 reads-3x.fq.gz > /dev/null';
  const [one, all, saved, peer] = compare([...[straight, surveyed, indexed].map(stats), rapidgzip]);
  yield row('gzip FASTQ stats, all rounds', '3 times our straight read', all.cpu, 3 * one.cpu, 'CPU s', 1);
  yield row('the same with a saved index', '1.2 times our straight read', saved.cpu, 1.2 * one.cpu, 'CPU s', 1);
  yield row('gzip FASTQ stats, all rounds', '`rapidgzip -dc -P2`, which only inflates', all.cpu, peer.cpu, 'CPU s');
  yield row('its peak memory, two workers', '`rapidgzip -dc -P2`', all.megabytes, peer.megabytes, 'MB');
  const share = Number(shell(`"$PYTHON" "$BENCH/serial-share.py" ${stats('-j 1 --split-size 32M --task-time 900')}`));
  yield row('its serial share', 'the limit', share, 1, '%', 1);

  const convert = (workers) => `${SEQSHARD} convert reads-3x.fq.gz -o ours-gzip.parquet -j ${workers}`;
  const [two, single] = compare([convert(2), convert(1)], LONG_RUNS);
  yield row('gzip FASTQ to Parquet, two workers', 'one worker', two.wall, single.wall, 'wall s', 1);
  rmSync(`${DATA}/ours-gzip.parquet`);
}

export default async function* () {
  await makeFastq();
  yield* bzip2();
  yield* gzip();
}
