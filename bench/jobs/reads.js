import { illuminaFastq } from '../../test/support/fastq.js';
import { expectSame, makeInput, SEQSHARD } from '../harness.js';

const READS = 2_000_000;

/** Makes reads.fq, of about 730 MB. */
export function makeFastq() {
  return makeInput('reads.fq', 'cat', () => illuminaFastq(READS, 1));
}

// eslint-disable-next-line require-yield
export default async function* () {
  await makeFastq();
  expectSame(`${SEQSHARD} count reads.fq`, `echo ${READS}`);
}
