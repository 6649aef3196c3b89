// Peak memory on draft assemblies, which have very many contigs, and on headers that never end.
import { manyContigs } from '../../test/support/many-contigs.js';
import { duckdb, expectSame, makeInput, measure, row, SEQSHARD, shell } from '../harness.js';

const LIMIT = 512;
const REGION = 'scaffold_0400000';
const KINDS = [
  { kind: 'alignments', format: 'sam', indexed: 'bam', countRegion: (file) => `samtools view -c ${file} ${REGION}` },
  {
    kind: 'variants',
    format: 'vcf',
    indexed: 'vcf.gz',
    countRegion: (file) => `bcftools view -H ${file} ${REGION} | wc -l`,
  },
];
const ENDLESS = { sam: ['@HD\tVN:1.6', '@CO\t'], vcf: ['##fileformat=VCFv4.2', '##a'], gff3: ['##gff-version 3', '#'] };

const peak = (job, command) => row(job, 'the limit', measure(command).megabytes, LIMIT, 'MB', 1);
const convert = (input, output) => `${SEQSHARD} convert ${input} -o ${output} -j 1`;

async function assembly(format, count) {
  const name = `contigs-${count}.${format}`;
  await makeInput(name, 'cat', () => manyContigs(format, count));
  return name;
}

async function* ofKind({ kind, format, indexed, countRegion }) {
  const back = `draft-assembly/back.${format}`;
  for (const count of [500_000, 1_200_000]) {
    const [input, table] = [await assembly(format, count), 'draft-assembly/table.parquet'];
    const name = `${kind} on ${count.toLocaleString('en')} contigs`;
    yield peak(`${name}, to Parquet`, convert(input, table));
    expectSame(duckdb(`SELECT count(*) FROM '${table}'`), `echo ${count}`);
    yield peak(`${name}, from Parquet`, convert(table, back));
    shell(`cmp ${input} ${back}`);
  }

  const output = `draft-assembly/indexed.${indexed}`;
  yield peak(
    `${kind} on 500,000 contigs, \`--write-index\``,
    `${convert(await assembly(format, 500_000), output)} --write-index`,
  );
  const counting = `${SEQSHARD} count ${output} -r ${REGION} -j 1`;
  yield peak(`${kind} on 500,000 contigs, a region by that index`, counting);
  expectSame(counting, countRegion(output));

  const [input, folder] = [await assembly(format, 2000), `draft-assembly/${kind}/`];
  yield peak(`${kind} on 2,000 contigs, \`--partition-by contig\``, `${convert(input, folder)} --partition-by contig`);
  const size = Number(shell(`cat ${folder}_manifest.json ${folder}*/*.parquet | wc -c`));
  yield row(`the size of that dataset`, '5 KB for each file', size / 1e6, 10, 'MB', 1);
  shell(`${convert(folder, back)} && cmp ${input} ${back}`);
}

async function* endlessHeaders() {
  for (const [format, [first, line]] of Object.entries(ENDLESS)) {
    const text = () => [`${first}\n`, ...Array(150).fill(`${line}\n`.repeat(1 << 20))];
    await makeInput(`endless.${format}.gz`, 'gzip -1', text);
    const { megabytes, cpu } = measure(
      `(${SEQSHARD} count endless.${format}.gz -j 1 2>&1 || true) | grep 'has more than'`,
    );
    yield row(`refusing a ${format} header of endless lines`, 'the limit', megabytes, LIMIT, 'MB', 1);
    yield row('the time of that', 'the limit', cpu, 5, 'CPU s', 1);
  }
}

export default async function* () {
  shell('rm -rf draft-assembly && mkdir draft-assembly');
  for (const kind of KINDS) yield* ofKind(kind);
  yield* endlessHeaders();
  shell('rm -r draft-assembly');
}
