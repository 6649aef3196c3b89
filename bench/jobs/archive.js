import { compare, expectSame, row, SEQSHARD, shell } from '../harness.js';
import { BINNED, FULL, makeBam, makeReference } from '../inputs.js';
import { makeVcf } from './variants.js';

const megabytes = (file) => shell(`wc -c < ${file}`) / 1e6;

export default async function* () {
  for (const shape of [FULL, BINNED]) {
    const [bam, reference] = [await makeBam(shape), await makeReference(shape)];
    const convert = `${SEQSHARD} convert ${bam} -T ${reference} -o ours.cram -j 1`;
    const [peer, ours, verified] = compare([
      `samtools view --no-PG -C -T ${reference} -o peer.cram ${bam}`,
      convert,
      ...(shape === FULL ? [`${convert} --verify`] : []),
    ]);
    expectSame(...['ours', 'peer'].map((name) => `samtools view -T ${reference} ${name}.cram | cut -f 1-11 | cksum`));
    yield row(`BAM to CRAM, ${shape.label}`, '`samtools view -C`', ours.cpu, peer.cpu, 'CPU s', 1);
    yield row('its file', "samtools'", megabytes('ours.cram'), megabytes('peer.cram'), 'MB', 0.971);
    if (!verified) continue;
    yield row('the same with `--verify`', 'without it', verified.cpu, ours.cpu, 'CPU s', 0.625);
    yield row('its peak memory', 'the limit', verified.megabytes, 512, 'MB', 1);
  }

  const vcf = await makeVcf();
  const [ours, peer] = compare([`${SEQSHARD} convert ${vcf} -o ours.bcf -j 1`, `bcftools view -Ob -o peer.bcf ${vcf}`]);
  expectSame(...['ours', 'peer'].map((name) => `bcftools view -H ${name}.bcf | cksum`));
  yield row('VCF to BCF', '`bcftools view -Ob`', ours.cpu, peer.cpu, 'CPU s', 1.25);
  yield row('its file', "bcftools'", megabytes('ours.bcf'), megabytes('peer.bcf'), 'MB');
  shell('rm {ours,peer}.{cram,bcf}');
}
