// The reads that several benchmarks share. Each shape is made once, as a BAM and as a FASTQ.
import { CORPUS, HAS_CORPUS } from '../test/support/environment.js';
import { illuminaFastq } from '../test/support/fastq.js';
import { fullQualities, illuminaSam, qualities } from '../test/support/illumina.js';
import { randomFrom } from '../test/support/random.js';
import { makeInput } from './harness.js';

export const READS = 1_200_000;
const LONG_READS = 10_000;
const LONG_CONTIG = 5_000_000;
const REPEATS = 100;
/** Two files of the corpus, many times over. A peer with long pages finds the repeats, so sizes of Parquet mean nothing here. */
const REAL_FILES = `"${CORPUS}"/spark-bam/{5k,1.2203053-2211029}.bam `.repeat(REPEATS);

/** Sorted reads of 5 to 25 kb, with an indel every 50 bases or so, as from a nanopore. */
function* longSam() {
  const random = randomFrom(1);
  const reference = random.text(LONG_CONTIG + 30_000);
  yield `@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:chr1\tLN:${reference.length}\n`;
  for (let i = 0; i < LONG_READS; i++) {
    const start = Math.floor(((i + random.next()) * LONG_CONTIG) / LONG_READS);
    let [at, cigar, seq, edits] = [start, '', '', 0];
    for (const length = random.between(5000, 25_000); ; edits++) {
      const matched = random.between(1, 100);
      seq += reference.slice(at, (at += matched));
      cigar += `${matched}M`;
      if (seq.length >= length) break;
      const isInsertion = random.chance(0.5);
      cigar += isInsertion ? '1I' : '1D';
      if (isInsertion) seq += random.text(1);
      else at++;
    }
    const fields = [random.text(32, '0123456789abcdef'), random.pick([0, 16]), 'chr1', start + 1, 60, cigar];
    yield `${[...fields, '*', 0, 0, seq, fullQualities(random, seq.length), `NM:i:${edits}`].join('\t')}\n`;
  }
}

const fromSam = (name, generate) => makeInput(name, 'samtools view --no-PG -b', generate);
const fromBam = (name, bam) => makeInput(name, `samtools fastq -F 0 ${bam} 2>/dev/null`);
const illumina = (label, stem, qualitiesOf) => ({
  label,
  stem,
  qualitiesOf,
  bam: (name) => fromSam(name, () => illuminaSam(READS, 1, {}, qualitiesOf)),
  fastq: (name) => makeInput(name, 'cat', () => illuminaFastq(READS, 1, { qualitiesOf })),
});

/** Full qualities are the least favourable of short reads, so a row that names no shape is of them. */
export const FULL = illumina('full qualities', 'reads', fullQualities);
export const BINNED = illumina('binned qualities', 'binned', qualities);
export const LONG = {
  label: 'long reads',
  stem: 'long',
  bam: (name) => fromSam(name, longSam),
  fastq: async (name) => fromBam(name, await makeBam(LONG)),
};
export const REAL = {
  label: 'real reads',
  stem: `real-${REPEATS}x`,
  isRepeated: true,
  bam: (name) => makeInput(name, `samtools cat --no-PG ${REAL_FILES} 2>/dev/null | samtools view --no-PG -b`),
  fastq: async (name) => fromBam(name, await makeBam(REAL)),
};
export const SHAPES = [FULL, BINNED, LONG, ...(HAS_CORPUS ? [REAL] : [])];

/** Returns the file's name. */
export async function makeBam({ stem, bam } = FULL) {
  await bam(`${stem}.bam`);
  return `${stem}.bam`;
}

/** Returns the file's name. */
export async function makeFastq({ stem, fastq } = FULL) {
  await fastq(`${stem}.fq`);
  return `${stem}.fq`;
}

/** The reference that the short reads of a shape lie on. Returns the file's name. */
export async function makeReference({ stem, qualitiesOf } = FULL) {
  await makeInput(`${stem}-reference.fa`, 'cat', function* () {
    const references = {};
    for (const reads = illuminaSam(READS, 1, references, qualitiesOf); !reads.next().done;);
    for (const [name, bases] of Object.entries(references)) yield `>${name}\n${bases.match(/.{1,60}/g).join('\n')}\n`;
  });
  return `${stem}-reference.fa`;
}
