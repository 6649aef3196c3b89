import { expectSame, makeInput, race } from '../harness.js';
import { makeBam } from '../inputs.js';

export default async function* () {
  await makeBam();
  await makeInput('loop.bai', 'samtools index -o /dev/stdout reads.bam');
  const loops = ['seqshard', 'gmod'].map((library) => `"$NODE" "$BENCH/bam-loop.js" ${library} reads.bam loop.bai`);
  expectSame(...loops);
  yield race('A JavaScript loop over BAM records', loops[0], '`@gmod/bam`', loops[1], 1.5);
}
