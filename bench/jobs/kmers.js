import { illuminaFastq } from '../../test/support/fastq.js';
import { randomFrom } from '../../test/support/random.js';
import { duckdb, expectSame, makeInput, measure, race, row, SEQSHARD, shell } from '../harness.js';

const READS = 1_000_000;
const DISTINCT = 500_000_000;
const LINE = 1_000_000;

/** A random sequence has so few 31-mers twice that one line more than their number is enough. */
function* randomGenome() {
  const random = randomFrom(1);
  yield '>random\n';
  for (let bases = 0; bases <= DISTINCT; bases += LINE) yield `${random.text(LINE)}\n`;
}

export default async function* () {
  await makeInput('kmer-reads.fq', 'cat', () => illuminaFastq(READS, 1));
  const ours = `${SEQSHARD} kmers kmer-reads.fq -k 21 -o kmers.parquet -j 1`;
  // By default kmc drops the k-mers that come once, and stops counting at 255.
  const peer = 'kmc -t1 -k21 -ci1 -cs1000000000 -hp kmer-reads.fq kmc . > kmc.txt';
  yield race('21-mers of reads, to Parquet', ours, '`kmc -t1`', peer, 2);
  expectSame(
    duckdb("SELECT count(*) || ' ' || sum(count) FROM 'kmers.parquet'"),
    "awk '/unique counted|Total no. of k-mers/ { print $NF }' kmc.txt | xargs",
  );

  await makeInput('random.fa', 'cat', randomGenome);
  const { megabytes } = measure(`${SEQSHARD} kmers random.fa -k 31 -o kmers.parquet -j 1`);
  expectSame(duckdb(`SELECT count(*) >= ${DISTINCT} FROM 'kmers.parquet'`), 'echo true');
  shell('rm kmers.parquet kmc.*');
  yield row('500 million distinct 31-mers, peak memory', 'the limit', megabytes, 512, 'MB', 1);
}
