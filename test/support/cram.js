// Made-up alignments with the reference that they lie on, and CRAM files of them as samtools writes them.
import { tool } from './run.js';

const CONTIGS = { one: 6000, two: 900, three: 70_000 };
const TAGS = [
  'NM:i:3',
  'MD:Z:7',
  'XA:A:x',
  'XZ:Z:a b',
  'XH:H:00FF1A',
  'XB:B:s,-3,700',
  'XF:f:0.5',
  'XI:i:4000000000',
  'XE:B:C',
];

export function fastaOf(sequences, width = 60, lineEnd = '\n') {
  const lines = Object.entries(sequences).flatMap(([name, bases]) => [
    `>${name} made up`,
    ...bases.match(new RegExp(`.{1,${width}}`, 'g')),
  ]);
  return lines.join(lineEnd) + lineEnd;
}

/** With lower case, runs of N and other codes. */
export function randomReference(random) {
  const bases = (length) => random.text(length, `${'ACGT'.repeat(30)}acgtNNRY`);
  return Object.fromEntries(Object.entries(CONTIGS).map(([name, length]) => [name, bases(length)]));
}

function align(random, bases, pos) {
  let [cigar, seq, at] = ['', '', pos - 1];
  const middle = Array.from({ length: random.below(3) }, () => `${random.pick(['I', 'D', 'N', 'PI', 'DI'])}M`);
  for (const operation of `${random.pick(['', '', 'S', 'HS'])}M${middle.join('')}${random.pick(['', '', 'S', 'H'])}`) {
    const length = random.between(1, operation === 'M' ? 40 : 4);
    cigar += length + operation;
    if ('IS'.includes(operation)) seq += random.text(length);
    if (operation === 'M') seq += bases.slice(at, at + length).padEnd(length, 'A');
    if ('MDN'.includes(operation)) at += length;
  }
  return { cigar, seq: seq.replace(/./g, (base) => (random.chance(0.03) ? random.pick('ACGTNK') : base)), end: at };
}

function template(random, reference, name) {
  const contig = random.pick(Object.keys(reference));
  const start = random.between(1, reference[contig].length - 200);
  const reads = [start, start + random.pick([0, 30, 150])].map((pos) => ({
    pos,
    reversed: random.chance(0.5),
    unmapped: random.chance(0.1),
    ...align(random, reference[contig], pos),
  }));
  const isPair = random.chance(0.8);
  const span = reads.some((read) => read.unmapped) ? 0 : Math.max(reads[0].end, reads[1].end) - start + 1;
  return reads.slice(0, isPair ? 2 : 1).map((read, i) => {
    const mate = reads[1 - i];
    const pairing = isPair ? 1 + (64 << i) + 8 * mate.unmapped + 32 * mate.reversed : 0;
    const flag = pairing + 4 * read.unmapped + 16 * read.reversed + random.pick([0, 0, 0, 0, 256, 512, 1024, 2048]);
    const place = [contig, read.pos, ...(read.unmapped ? [0, '*'] : [random.below(61), read.cigar])];
    const seq = !read.unmapped && random.chance(0.05) ? '*' : read.seq;
    const qual = seq === '*' || random.chance(0.1) ? '*' : random.text(seq.length, '#,:FI');
    const tags = [...TAGS, `RG:Z:${random.pick('ab')}`].filter(() => random.chance(0.3));
    return [name, flag, ...place, ...(isPair ? ['=', mate.pos, i ? -span : span] : ['*', 0, 0]), seq, qual, ...tags];
  });
}

/** SAM text in which mates are neighbours, with some unplaced reads at the end. */
export function samOn(random, reference, templates) {
  const header = Object.entries(reference).map(([name, bases]) => ['@SQ', `SN:${name}`, `LN:${bases.length}`]);
  const reads = Array.from({ length: templates }, (_, i) => template(random, reference, `t${i}`)).flat();
  const unplaced = [1, 2, 3].map((i) => [`u${i}`, 4, '*', 0, 0, '*', '*', 0, 0, random.text(20 * i), '*']);
  const lines = [...header, ['@RG', 'ID:a'], ['@RG', 'ID:b'], ...reads, ...unplaced];
  return lines.map((fields) => `${fields.join('\t')}\n`).join('');
}

/** `settings` are samtools' options of the format, such as `version=3.1`. */
export function writeCram(sam, reference, output, settings = '') {
  tool('samtools', ['view', '--no-PG', '-T', reference, '-O', `cram,${settings}`, '-o', output, sam]);
  return output;
}

/** What samtools reads in any alignments. */
export function samtoolsText(file, reference, { md = true } = {}) {
  const decoding = md ? [] : ['--input-fmt-option', 'decode_md=0'];
  const args = ['view', '-h', '--no-PG', ...decoding, ...(reference ? ['-T', reference] : []), file];
  return tool('samtools', args, { encoding: 'latin1' });
}

/** The records of SAM text, each with its tags in order, and without those that `left` matches. */
export function withSortedTags(text, left = /^$/) {
  const records = text.split('\n').filter((line) => /^[^@]/.test(line));
  return records.map((line) => {
    const fields = line.split('\t');
    return [
      ...fields.slice(0, 11),
      ...fields
        .slice(11)
        .filter((tag) => !left.test(tag))
        .sort(),
    ].join('\t');
  });
}
