// A draft assembly: many short contigs, with one record on each, or on each of the first.
export const contigName = (number) => `scaffold_${String(number).padStart(7, '0')}`;

const FORMATS = {
  sam: {
    first: '@HD\tVN:1.6\tSO:coordinate\n',
    declare: (name, length) => `@SQ\tSN:${name}\tLN:${length}\n`,
    last: '@CO\tafter the contigs\n',
    record: (name, i) =>
      `r${i}\t65\t${name}\t${1 + (i % 900)}\t60\t4M\t${contigName(i >> 1)}\t5\t0\tACGT\tIIII\n`.replace(
        `4M\t${name}`,
        '4M\t=',
      ),
  },
  vcf: {
    first: '##fileformat=VCFv4.2\n',
    declare: (name, length) => `##contig=<ID=${name},length=${length}>\n`,
    last: '#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n',
    record: (name, i) => `${name}\t${1 + (i % 900)}\t.\tA\tC\t.\t.\t.\n`,
  },
  gff3: {
    first: '##gff-version 3\n',
    declare: (name, length) => `##sequence-region ${name} 1 ${length}\n`,
    last: '',
    record: (name, i) => `${name}\t.\tgene\t1\t${1 + (i % 900)}\t.\t+\t.\tID=g${i}\n`,
  },
};

/** The lines of a sorted file. A read's mate lies on an earlier contig. */
export function* manyContigs(format, count, records = count) {
  const { first, declare, last, record } = FORMATS[format];
  yield first;
  for (let i = 0; i < count; i++) yield declare(contigName(i), 1000 + ((i * 7919) % 90_000));
  yield last;
  for (let i = 0; i < records; i++) yield record(contigName(i), i);
}
