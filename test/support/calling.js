// A small resequencing experiment: a reference, and reads of a sample that differs from it.
import { randomFrom } from './random.js';
import { tool } from './run.js';

const CONTIGS = { chr1: 20_000, chr2: 8000, chrM: 1500 };
const READ_LENGTH = 100;
const FRAGMENT = 300;
const DEPTH = 24;
const SPACING = 400;
const UNMAPPED_PAIRS = 20;

function reverseComplement(bases) {
  return [...bases].reduce((other, base) => 'TGCA'['ACGT'.indexOf(base)] + other, '');
}

/** Both copies of a contig: every 400 bases has a SNP, an insertion or a deletion on one or both. */
function haplotypesOf(bases, random) {
  const copies = [[...bases], [...bases]];
  for (let at = SPACING; at < bases.length - SPACING; at += SPACING) {
    const snp = random.text(1, 'ACGT'.replace(bases[at], ''));
    const allele = random.pick([snp, snp, snp, '', bases[at] + random.text(2)]);
    for (const copy of copies.slice(random.below(2))) copy[at] = allele;
  }
  return copies.map((copy) => copy.join(''));
}

/**
 * Writes into a `scratch()` folder, and returns the paths: `reference` and its `fai`, the pairs `r1` and `r2`,
 * and their alignments as `unsorted` and as `sorted`, which has no index. The sample is called `NA1`.
 */
export function simulateCalling(at, seed = 1) {
  const random = randomFrom(seed);
  const contigs = Object.entries(CONTIGS).map(([name, length]) => ({ name, bases: random.text(length) }));
  const reference = at('ref.fa', contigs.map(({ name, bases }) => `>${name}\n${bases}\n`).join(''));
  tool('samtools', ['faidx', reference]);

  const fragments = contigs.flatMap(({ bases }) => {
    const copies = haplotypesOf(bases, random);
    return Array.from({ length: (bases.length * DEPTH) / READ_LENGTH / 2 }, () => {
      const start = random.below(bases.length - FRAGMENT - READ_LENGTH);
      return random.pick(copies).slice(start, start + FRAGMENT);
    });
  });
  fragments.push(...Array.from({ length: UNMAPPED_PAIRS }, () => random.text(FRAGMENT)));
  const mixed = fragments.map((bases) => [random.next(), bases]).sort((a, b) => a[0] - b[0]);
  const [r1, r2] = [(bases) => bases, reverseComplement].map((strand, mate) => {
    const reads = mixed.map(
      ([, bases], i) => `@p${i}/${mate + 1}\n${strand(bases).slice(0, READ_LENGTH)}\n+\n${'I'.repeat(READ_LENGTH)}\n`,
    );
    return at(`r${mate + 1}.fq`, reads.join(''));
  });

  const sam = tool('minimap2', ['-ax', 'sr', '-t1', '-R', String.raw`@RG\tID:lane1\tSM:NA1`, reference, r1, r2]);
  const [unsorted, sorted] = [at('unsorted.bam'), at('sorted.bam')];
  tool('samtools', ['view', '-o', unsorted, '-'], { input: sam });
  tool('samtools', ['sort', '-o', sorted, unsorted]);
  return { reference, fai: `${reference}.fai`, r1, r2, unsorted, sorted };
}

/** CHROM, POS, REF, ALT and GT of each call, a line each. */
export function callsOf(vcf) {
  return tool('bcftools', ['query', '-f', String.raw`%CHROM %POS %REF %ALT [%GT]\n`, vcf]);
}
