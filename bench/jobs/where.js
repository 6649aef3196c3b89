import { compare, expectSame, race, row, SEQSHARD } from '../harness.js';
import { makeBam } from '../inputs.js';
import { makeVcf } from './variants.js';

export default async function* () {
  const [vcf, ofSites] = [await makeVcf(), "'QUAL>500 && INFO/AF>0.05'"];
  const ours = `${SEQSHARD} convert ${vcf} --where ${ofSites} -j 1 -o ours-where.vcf`;
  const peer = `bcftools view -i ${ofSites} -o peer-where.vcf ${vcf}`;
  yield race('`--where` on QUAL and INFO, 200 samples', ours, '`bcftools view -i`', peer, 2);
  const sites = (file) => `grep -v '^#' ${file} | cut -f1-5 | md5sum`;
  expectSame(sites('ours-where.vcf'), sites('peer-where.vcf'));

  await makeBam();
  const counts = [`${SEQSHARD} count reads.bam --where '[NM] > 1' -j 1`, "samtools view -c -e '[NM] > 1' reads.bam"];
  yield race('`count --where` on a tag', counts[0], '`samtools view -c -e`', counts[1], 0.9);
  expectSame(...counts);

  const [columns, count] = compare([
    `${SEQSHARD} convert reads.bam --columns rname,pos,mapq -o ours.parquet -j 1`,
    `${SEQSHARD} count reads.bam -j 1`,
  ]);
  yield row('three columns of a BAM to Parquet', '1.3 times our `count`', columns.cpu, 1.3 * count.cpu, 'CPU s', 1);
}
