// The cost model against the clock. It should allow at least the time that a job takes on the hardest usual input.
import { cohortVcf } from '../../test/support/cohort.js';
import { compare, makeInput, row, SEQSHARD, shell } from '../harness.js';
import { BINNED, makeBam, makeFastq, makeReference } from '../inputs.js';

/** A dry run gives whole seconds, so it is asked about many copies of the input. */
const COPIES = 50;
const REFERENCE = '--reference binned-reference.fa';

function modelled(command, input, flags) {
  shell(`rm -rf copies && mkdir copies && for i in $(seq ${COPIES}); do ln ${input} copies/$i-${input}; done`);
  const printed = shell(`${SEQSHARD} ${command} copies/* ${flags} --dry-run --json 2>/dev/null && rm -r copies`);
  return JSON.parse(printed).coreSeconds / COPIES;
}

function check(command, input, flags = '') {
  const [{ cpu }] = compare([`${SEQSHARD} ${command} ${input} ${flags} -j 1 > /dev/null`]);
  const job = `\`${[command, input, flags.replace(REFERENCE, '')].join(' ').replace(/ +/g, ' ').trim()}\``;
  return row(job, 'the cost model', cpu, modelled(command, input, flags), 'CPU s', 1);
}

// Binned qualities compress well, and so take the most time for each stored byte.
export default async function* () {
  const [bam, fastq] = [await makeBam(BINNED), await makeFastq(BINNED)];
  await makeReference(BINNED);
  await makeInput('binned.cram', `samtools view -C -T binned-reference.fa ${bam}`);
  await makeInput('binned.fq.gz', `pigz -c ${fastq}`);
  await makeInput('rates.vcf.gz', 'bgzip', () => cohortVcf(25_000, 200, 1));
  await makeInput('rates.bcf', 'bcftools view -Ob rates.vcf.gz');

  for (const input of [bam, 'binned.cram', fastq, 'binned.fq.gz', 'rates.vcf.gz', 'rates.bcf']) {
    const reference = input.endsWith('.cram') ? REFERENCE : '';
    yield check('count', input, reference);
    yield check('convert', input, `${reference} -o ours.parquet`);
  }
  yield check('convert', bam, '-o ours.bam');
  yield check('convert', bam, `${REFERENCE} -o ours.cram`);
  yield check('convert', 'rates.vcf.gz', '-o ours.bcf');
  yield check('depth', bam, '-o ours.bed.gz');
  for (const input of [bam, 'binned.fq.gz', 'rates.vcf.gz']) yield check('qc', input, '-o qc');
}
