import { cohortVcf } from '../../test/support/cohort.js';
import { ROOT } from '../../test/support/environment.js';
import { compare, declareStart, expectSame, makeInput, row, SEQSHARD, shell } from '../harness.js';
import { LONG, makeBam, makeFastq } from '../inputs.js';

const HOME = `${ROOT}/.tools/picard`;
const LISTS = { adapter: 'adapter_list', limits: 'limits', contaminant: 'contaminant_list' };
const FASTQC = [
  'java -Djava.awt.headless=true -XX:+UseSerialGC -Dfastqc.unzip=true -Dfastqc.quiet=true',
  ...Object.entries(LISTS).map(([key, file]) => `-Dfastqc.${key}_file=${HOME}/etc/fastqc/Configuration/${file}.txt`),
  `-cp "${HOME}/usr/share/java/*" uk.ac.babraham.FastQC.FastQCApplication`,
].join(' ');

const qc = (input) => `${SEQSHARD} qc ${input} -o qc -j 1 > /dev/null`;

function* raced(job, ourCommand, against, peerCommand, aim) {
  const [ours, peer] = compare([ourCommand, peerCommand]);
  yield row(job, against, ours.cpu, peer.cpu, 'CPU s', aim);
  yield row('its peak memory', 'the limit', ours.megabytes, 512, 'MB', 1);
}

export default async function* () {
  const bam = await makeBam();
  shell(`samtools index ${bam}`);
  const three = `samtools stats ${bam} > peer.stats && samtools flagstat ${bam} > /dev/null && mosdepth -n peer ${bam}`;
  yield* raced('`qc` of a BAM', qc(bam), '`samtools stats`, `flagstat` and `mosdepth -n`', three, 2);
  expectSame('grep ^SN qc/reads.stats', 'grep ^SN peer.stats | cut -f 1-3');
  expectSame('grep -v ^# qc/reads.mosdepth.summary.txt', 'cat peer.mosdepth.summary.txt');

  const depth = `${SEQSHARD} depth ${bam} --overlaps-once -o ours.bed.gz --write-index -j 1`;
  yield* raced('`depth --overlaps-once`', depth, 'mosdepth', `mosdepth peer ${bam}`, 1.2);
  expectSame('zcat ours.bed.gz | cksum', 'zcat peer.per-base.bed.gz | cksum');
  shell(`rm ${bam}.bai`);

  const fastq = await makeFastq();
  await makeInput('quality.fq.gz', `pigz -1 -c ${fastq}`);
  await makeInput('idle.fq', `head -n 4 ${fastq}`);
  declareStart('FastQCApplication', `${FASTQC} idle.fq > /dev/null`);
  yield* raced('`qc` of a gzip FASTQ', qc('quality.fq.gz'), 'FastQC', `${FASTQC} quality.fq.gz > /dev/null`, 5);
  expectSame(...['qc/quality.', 'quality_fastqc/'].map((stem) => `grep -E '^(Total Seq|%GC)' ${stem}fastqc_data.txt`));

  await makeInput('quality.vcf.gz', 'bgzip', () => cohortVcf(25_000, 200, 1));
  yield* raced(
    '`qc` of a cohort',
    qc('quality.vcf.gz'),
    '`bcftools stats -s -`',
    'bcftools stats -s - quality.vcf.gz > peer.stats',
    2,
  );
  expectSame('grep ^PSC qc/quality.bcftools_stats.txt', 'grep ^PSC peer.stats');

  const [long] = compare([qc(await makeFastq(LONG))], 1);
  yield row('`qc` of long reads, peak memory', 'the limit', long.megabytes, 512, 'MB', 1);
}
