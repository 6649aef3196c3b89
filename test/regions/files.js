// Sorted files whose records cross bins of every size, and regions at their edges.
import { tool } from '../support/run.js';

const CONTIGS = ['chr1', 'chr2', 'empty', 'HLA-A*01:01'];

/** Dense clusters far apart, so that an index has gaps to skip. */
function places(random, count) {
  return CONTIGS.filter((contig) => contig !== 'empty').flatMap((contig) => {
    let pos = 1;
    return Array.from({ length: count }, () => {
      pos += random.chance(0.01) ? random.below(400_000) : random.below(60);
      return { contig, pos, span: random.chance(0.003) ? random.between(2, 300_000) : random.between(1, 150) };
    });
  });
}

export function madeUpSam(random, count, length = 100_000_000) {
  const records = places(random, count);
  const line = (i, flag, contig, pos, cigar) =>
    `r${i}\t${flag}\t${contig}\t${pos}\t${flag & 4 ? 0 : random.below(61)}\t${cigar}\t*\t0\t0\tA\tF\tXR:Z:${random.text(300)}\n`;
  const placed = records.map(({ contig, pos, span }, i) => {
    const flag = random.pick([0, 0, 16, 4, 256, 1040]);
    return line(i, flag, contig, pos, flag & 4 ? '*' : span > 1 ? `1M${span - 1}N` : '1M');
  });
  const unplaced = Array.from({ length: 300 }, (_, i) => line(`u${i}`, 4, '*', 0, '*'));
  const header = CONTIGS.map((name) => `@SQ\tSN:${name}\tLN:${length}\n`);
  return { records, text: [...header, ...placed, ...unplaced].join('') };
}

export function madeUpVcf(random, count, { declares = true, shift = 0 } = {}) {
  const records = places(random, count)
    .filter(({ contig }) => !contig.includes(':'))
    .map((record) => ({ ...record, pos: record.pos + shift }));
  const lines = records.map(({ contig, pos, span }) => {
    const [ref, alt, info] = span > 40 ? ['A', '<DEL>', `END=${pos + span - 1}`] : ['A'.repeat(span), 'C', '.'];
    return `${contig}\t${pos}\t${random.text(300)}\t${ref}\t${alt}\t.\t.\t${info}\n`;
  });
  const header = [
    '##fileformat=VCFv4.2\n##INFO=<ID=END,Number=1,Type=Integer,Description="End">\n',
    ...(declares ? ['empty', 'chr2', 'chr1'].map((name) => `##contig=<ID=${name}>\n`) : []),
    '#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n',
  ];
  return { records, text: [...header, ...lines].join('') };
}

/** Each starts or ends within a base of a record's start or end. */
export function edgeRegions(random, records, count) {
  return Array.from({ length: count }, () => {
    const { contig, pos, span } = random.pick(records);
    const edge = Math.max(1, random.pick([pos, pos + span - 1]) + random.between(-1, 1));
    const length = random.pick([0, 0, 100, 20_000, 900_000]);
    return `${contig}:${random.chance(0.5) ? `${edge}-${edge + length}` : `${Math.max(1, edge - length)}-${edge}`}`;
  });
}

/** Without the header. */
export function linesOf(program, args) {
  return tool(program, args).match(/^[^#@].*$/gm) ?? [];
}
