import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { CLI } from '../../test/support/environment.js';
import { serveRanges } from '../../test/support/range-server.js';
import { DATA, expectSame, race, row, SEQSHARD, shell } from '../harness.js';
import { makeBam } from '../inputs.js';

const REGION = 'chr2:1,000,001-1,010,000';

export default async function* () {
  await makeBam();
  yield race(
    'BAM to indexed BAM',
    `${SEQSHARD} convert reads.bam -o indexed.bam --write-index -j 1`,
    '`samtools view --write-index`',
    'samtools view --write-index -o peer.bam reads.bam',
    1,
  );
  expectSame('samtools idxstats indexed.bam', 'samtools idxstats peer.bam');

  const indexing = `${SEQSHARD} index reads.bam -o ours.bai -j 1`;
  yield race('index of a BAM', indexing, '`samtools index`', 'samtools index reads.bam peer.bai', 0.8);
  expectSame(...['ours', 'peer'].map((name) => `samtools view -c -X reads.bam ${name}.bai ${REGION}`));
  shell('rm ours.bai peer.bai');

  const server = await serveRanges(DATA);
  const counting = promisify(execFile)(process.execPath, [CLI, 'count', server.url('indexed.bam'), '-r', REGION]);
  const { stdout } = await counting.finally(server.stop);
  expectSame(`echo ${Number(stdout)}`, `samtools view -c peer.bam ${REGION}`);
  yield row('a 10 kb region of that BAM, bytes read', 'the limit', server.bytes / 1e6, 2, 'MB', 1);
  shell('rm indexed.bam indexed.bam.bai peer.bam peer.bam.csi');
}
