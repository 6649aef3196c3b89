// Every operation, crossed with every form of input. All forms hold the same records, so each operation has one
// right answer, which a referee gives or which is worked out here from the text.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { CLI, ROOT } from './support/environment.js';
import { fixture, job, run, scratch, tool } from './support/run.js';
import { startWorkBucket } from './support/work-bucket.js';

const at = scratch();
const { bucket } = await startWorkBucket();

const SOURCES = { bam: 'reads.sam', vcf: 'cohort.vcf', fq: 'r1.fq' };
const source = (format) => fixture(`released/sources/${SOURCES[format]}`);
const read = (file) => readFileSync(file, 'utf8');
const linesOf = (text) => text.split('\n').slice(0, -1);
const isHeader = (line) => /^(##\w+=|#CHROM|@[A-Z]{2}\t)/.test(line);
const recordsOf = (text) => linesOf(text).filter((line) => !isHeader(line));
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

/** Writes a source whole, in two halves and as a dataset, on disk and on S3. */
async function lay(format) {
  const header = linesOf(read(source(format))).filter(isHeader);
  const records = recordsOf(read(source(format)));
  mkdirSync(at(format));
  for (const [name, lines] of Object.entries({
    whole: records,
    half1: records.slice(0, 24),
    half2: records.slice(24),
  })) {
    const input = [...header, ...lines, ''].join('\n');
    const bytes =
      format === 'bam'
        ? tool('samtools', ['view', '-b', '--no-PG'], { input: Buffer.from(input), encoding: 'buffer' })
        : input;
    at(`${format}/${name}.${format}`, bytes);
  }
  const partitionBy = format === 'fq' ? undefined : 'contig';
  await job('convert', source(format), { output: at(`${format}/dataset/`), partitionBy });
  for (const name of readdirSync(at(format), { recursive: true }).filter((name) => name.includes('.'))) {
    await bucket.put(`${format}/${name}`, readFileSync(at(`${format}/${name}`)));
  }
}
beforeAll(() => Promise.all(Object.keys(SOURCES).map(lay)));

const whole = (format) => `${format}/whole.${format}`;
const FORMS = [
  { form: 'a file', inputs: (format) => at(whole(format)) },
  { form: 'several files', inputs: (format) => [1, 2].map((n) => at(`${format}/half${n}.${format}`)), isSeveral: true },
  { form: 'a pattern', inputs: (format) => at(`${format}/half*`), isSeveral: true },
  { form: 'a dataset', inputs: (format) => at(`${format}/dataset/`), isDataset: true },
  { form: 'a pipe', inputs: () => '-', isPipe: true },
  { form: 'an object on S3', inputs: (format) => bucket.url(whole(format)) },
  { form: 'a pattern on S3', inputs: (format) => bucket.url(`${format}/half*`), isSeveral: true },
  { form: 'a dataset on S3', inputs: (format) => bucket.url(`${format}/dataset/`), isDataset: true },
];

/** Only the command has a stdin to read. */
function jobOnPipe(document, file) {
  const args = [CLI, 'run', at('job.json', JSON.stringify(document)), '--json'];
  const { error, ...summary } = JSON.parse(spawnSync(process.execPath, args, { input: readFileSync(file) }).stdout);
  if (error) throw Object.assign(new Error(), error);
  return summary;
}

const alignments = recordsOf(read(source('bam')));
const reads = read(source('fq')).match(/(.*\n){4}/g);
const basesOf = (record) => record.split('\n')[1];
const hasRecordsOf = (format) => (_, output) =>
  expect(recordsOf(read(output))).toEqual(recordsOf(read(source(format))));
const hasAlignments = (_, output) => expect(linesOf(tool('samtools', ['view', output]))).toEqual(alignments);
const program = (name) => `${ROOT}/test/released/programs/${name}`;

/** A boundary tool looks at the blocks of one BAM, so it refuses the other forms. */
const ofOneBam = { format: 'bam', refuses: ({ isSeveral, isDataset }) => isSeveral || isDataset };

/** `check` gets the summary and the output's path. */
const OPERATIONS = [
  { name: 'count', format: 'bam', check: ({ result }) => expect(result.count).toBe(alignments.length) },
  {
    name: 'count in a region',
    format: 'bam',
    options: { regions: ['chr2'] },
    check: ({ result }) => expect(result.count).toBe(alignments.filter((line) => line.includes('\tchr2\t')).length),
  },
  {
    name: 'stats',
    format: 'bam',
    check: ({ result }) => expect(result.text).toBe(tool('samtools', ['flagstat', source('bam')])),
  },
  {
    name: 'qc',
    format: 'bam',
    options: { output: at('reports/') },
    check: ({ result }) =>
      expect(sum(result.reports.map(({ figures }) => figures.alignments.reads))).toBe(
        Number(/raw total sequences:\t(\d+)/.exec(tool('samtools', ['stats', source('bam')]))[1]),
      ),
  },
  {
    name: 'depth',
    format: 'bam',
    output: 'out.bed',
    check(_, output) {
      const covered = linesOf(read(output))
        .map((line) => line.split('\t'))
        .map(([, start, end, depth]) => (end - start) * depth);
      expect(sum(covered)).toBe(
        sum(linesOf(tool('samtools', ['depth', source('bam')])).map((line) => Number(line.split('\t')[2]))),
      );
    },
  },
  { name: 'convert to BAM', format: 'bam', output: 'out.bam', check: hasAlignments },
  { name: 'convert to VCF', format: 'vcf', output: 'out.vcf', check: hasRecordsOf('vcf') },
  { name: 'view', format: 'bam', output: 'out.sam', check: hasAlignments },
  {
    name: 'sort',
    format: 'bam',
    options: { sortBy: 'name' },
    output: 'out.bam',
    check: (_, output) =>
      expect(linesOf(tool('samtools', ['view', output]))).toEqual(
        recordsOf(tool('samtools', ['sort', '-n', '-O', 'sam', source('bam')])),
      ),
  },
  {
    name: 'chain',
    format: 'bam',
    output: 'out.bam',
    documentOf: ({ inputs, output, splitSize, workers }) => ({
      workers,
      steps: [
        { operation: 'convert', inputs, splitSize },
        { operation: 'sort', output },
      ],
    }),
    check: hasAlignments,
  },
  {
    name: 'split',
    format: 'fq',
    options: { chunks: 3, format: 'fastq' },
    output: 'out/',
    check({ result }) {
      const chunks = result.chunks.map(([file]) => String(gunzipSync(readFileSync(file))));
      expect(chunks).toHaveLength(3);
      expect(chunks.join('')).toBe(reads.join(''));
    },
  },
  {
    name: 'index',
    ...ofOneBam,
    output: 'out.bai',
    check: (_, output) =>
      expect(linesOf(tool('samtools', ['view', '-X', at(whole('bam')), output, 'chr2']))).toEqual(
        alignments.filter((line) => line.split('\t')[2] === 'chr2'),
      ),
  },
  {
    name: 'freq',
    format: 'vcf',
    output: 'out.csv',
    check(_, output) {
      const rows = recordsOf(read(source('vcf'))).flatMap((line) => {
        const [chrom, pos, , ref, alts] = line.split('\t');
        const frequencies = /AF=([^;]+)/.exec(line)[1].split(',');
        return alts.split(',').map((alt, i) => `${chrom},${pos},${ref},${alt},${frequencies[i]},,`);
      });
      expect(linesOf(read(output)).slice(1)).toEqual(rows);
    },
  },
  {
    name: 'append',
    format: 'vcf',
    options: { table: at('table/'), sourceName: 'cohort' },
    async check() {
      await job('convert', at('table/'), { output: at('table.vcf') });
      const placesIn = (file) => recordsOf(read(file)).map((line) => line.split('\t', 5));
      expect(placesIn(at('table.vcf'))).toEqual(placesIn(source('vcf')));
    },
  },
  // These take only a table.
  ...['info', 'remove', 'compact', 'expire'].map((name) => ({
    name: `table-${name}`,
    format: 'vcf',
    refuses: () => true,
  })),
  {
    name: 'schema',
    refuses: ({ isSeveral }) => isSeveral,
    format: 'fq',
    check: ({ result }) =>
      expect(result.fields.map(({ name }) => name)).toEqual(['name', 'description', 'seq', 'qual']),
  },
  {
    name: 'kmers',
    format: 'fq',
    options: { k: 3, forwardOnly: true },
    output: 'out.tsv',
    check(_, output) {
      const all = reads.flatMap((record) => [...basesOf(record).matchAll(/(?=(...))/g)].map(([, kmer]) => kmer));
      const rows = [...new Set(all)].sort().map((kmer) => `${kmer}\t${all.filter((each) => each === kmer).length}`);
      expect(linesOf(read(output))).toEqual(rows);
    },
  },
  { name: 'pipe by records', format: 'fq', options: { command: ['cat'] }, output: 'out.fq', check: hasRecordsOf('fq') },
  {
    name: 'pipe by region',
    format: 'bam',
    options: { command: ['cat'], flank: 50 },
    output: 'out.bam',
    check: hasAlignments,
  },
  {
    name: 'run a map',
    format: 'bam',
    options: { module: program('map-module.ts') },
    check({ result }) {
      const on = (contig) => alignments.filter((line) => line.includes(`\t${contig}\t`));
      const edits = (contig) => sum(on(contig).map((line) => Number(/NM:i:(\d+)/.exec(line)[1])));
      expect(result.value).toEqual({ chr1: edits('chr1'), chr2: edits('chr2') });
    },
  },
  {
    name: 'run a transform',
    format: 'fq',
    options: { module: program('transform-module.ts') },
    output: 'out.fa',
    check(_, output) {
      const kept = reads.map(basesOf).filter((bases) => bases.length >= 30);
      expect(read(output).match(/^[ACGT]+$/gm)).toEqual(kept.map((bases) => bases.slice(10)));
    },
  },
  {
    name: 'splits',
    format: 'fq',
    check: ({ result }) => expect(sum(result.splits.map(({ records }) => records))).toBe(reads.length),
  },
  {
    name: 'bam-check',
    ...ofOneBam,
    check: ({ result }) => expect(result).toMatchObject({ positions: plainBam().length, reads: alignments.length }),
  },
  {
    name: 'bam-full-check',
    ...ofOneBam,
    check: ({ result }) => expect(result).toMatchObject({ positions: plainBam().length, reads: alignments.length }),
  },
  {
    name: 'bam-compare-splits',
    format: 'bam',
    refuses: ({ isDataset }) => isDataset,
    check: ({ result }, _, { isSeveral }) => expect(result.files).toHaveLength(isSeveral ? 2 : 1),
  },
  {
    name: 'bam-index-blocks',
    ...ofOneBam,
    output: 'out.blocks',
    check: (_, output) =>
      expect(sum(linesOf(read(output)).map((row) => Number(row.split(',')[2])))).toBe(plainBam().length),
  },
  {
    name: 'bam-index-records',
    ...ofOneBam,
    output: 'out.records',
    check: (_, output) => expect(new Set(linesOf(read(output))).size).toBe(alignments.length),
  },
  { name: 'bam-rewrite', ...ofOneBam, output: 'out.bam', check: hasAlignments },
].map((row) => ({ ...row, operation: row.name.split(' ')[0] }));

function plainBam() {
  return gunzipSync(readFileSync(at(whole('bam'))));
}

test('the table has every operation', () => {
  const { anyOf } = JSON.parse(read(`${ROOT}/dist/job.schema.json`));
  const all = anyOf.map(({ properties }) => properties.operation.const);
  expect(new Set(OPERATIONS.map(({ operation }) => operation))).toEqual(new Set(all));
});

describe.each(OPERATIONS)('$name', (row) => {
  const { name, operation, format, options, output: ending, documentOf = (fields) => fields, refuses, check } = row;
  test.each(FORMS)('of $form', async (form) => {
    const output = ending && at(`${name} of ${form.form} ${ending}`);
    const inputs = [form.inputs(format)].flat();
    const fields = { inputs, ...options, ...(output && { output }), splitSize: '2k', workers: 1 };
    const document = { version: 1, operation, ...documentOf(fields) };
    const running = (async () => (form.isPipe ? jobOnPipe(document, at(whole(format))) : run(document)))();
    if (refuses?.(form))
      await expect(running).rejects.toMatchObject({ code: expect.stringMatching(/^(usage|bad-input)$/) });
    else await check(await running, output, form);
  });
});
