import { randomFrom } from '../../test/support/random.js';
import { compare, duckdb, expectSame, makeInput, row, SEQSHARD } from '../harness.js';

const LINES = 2_000_000;

function* lines(lineOf) {
  const random = randomFrom(1);
  for (let i = 0, start = 1; i < LINES; i += 1000)
    yield Array.from({ length: 1000 }, (_, j) => {
      start += random.below(100);
      return `${lineOf(i + j, start, start + random.between(50, 900), random).join('\t')}\n`;
    }).join('');
}

const FORMATS = {
  bed: (i, start, end, random) => ['chr1', start, end, `peak${i}`, random.below(1000), random.pick('+-')],
  gtf: (i, start, end, random) => [
    ...['chr1', 'made', random.pick(['exon', 'CDS']), start, end, '.', random.pick('+-'), '.'],
    `gene_id "G${i >> 5}"; transcript_id "T${i >> 3}"; exon_number ${i % 8}; gene_type "protein_coding";`,
  ],
};

export default async function* () {
  for (const [format, lineOf] of Object.entries(FORMATS)) {
    const input = `features.${format}`;
    await makeInput(input, 'cat', () => lines(lineOf));
    const csv = `read_csv('${input}', delim='\\t', quote='', header=false)`;
    const [ours, peer] = compare([
      `${SEQSHARD} convert ${input} -o ours.parquet -j 1`,
      duckdb(`COPY (FROM ${csv}) TO 'peer.parquet' (COMPRESSION zstd)`),
    ]);
    expectSame(...['ours', 'peer'].map((name) => duckdb(`SELECT count(*) FROM '${name}.parquet'`)));
    const job = `2 million lines of ${format.toUpperCase()} to Parquet`;
    yield row(job, 'DuckDB, which checks no line', ours.cpu, peer.cpu, 'CPU s');
  }
}
