// Damaged input must give a result or a refusal: no crash, hang, trap or runaway memory. And it must give the same
// at two split sizes. The kernels are those of the checked build, in which a write past a buffer traps.
// SEQSHARD_FUZZ=500 tries that many seeds on each target, and SEQSHARD_FUZZ=500-600 a range of them.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { bgzf, HEADER, plainBam, randomAlignments } from './support/bam.js';
import { cappedRunner } from './support/capped.js';
import { checkedPackage } from './support/checked.js';
import { cohortVcf } from './support/cohort.js';
import { fastaOf, randomReference, samOn, writeCram } from './support/cram.js';
import { query } from './support/duckdb.js';
import { illuminaFastq } from './support/fastq.js';
import { mutated, withMutatedBlock, withMutatedPage } from './support/mutations.js';
import { randomFrom } from './support/random.js';
import { scratch, tool } from './support/run.js';

const [FIRST_SEED, END_SEED] = `0-${process.env.SEQSHARD_FUZZ ?? 16}`.split('-').slice(-2).map(Number);
const MOST_MEMORY = 512 * 2 ** 20;
const BROKEN = ['internal', 'crash', 'hang', 'memory'];

const at = scratch();
const runner = cappedRunner(await checkedPackage(at('package')));
afterAll(runner.stop);

const convert = (name, options) => ({ operation: 'convert', output: at(`out.${name}`), ...options });
const stats = { operation: 'stats' };
const kmers = { operation: 'kmers', k: 9, output: at('out.tsv') };
const freq = (source) => ({ operation: 'freq', source, output: at('out.csv') });
const inRegion = (region) => ({ operation: 'count', regions: [region] });

const ALIGNMENTS = [convert('parquet'), convert('sam'), convert('bam'), convert('fq'), stats];
const CRAM = ALIGNMENTS.map((job) => ({ ...job, reference: at('ref.fa') }));
const READS = [convert('parquet'), convert('fa'), stats, kmers].map((job) => ({ ...job, chunkLength: 100 }));
const PAIRS = READS.map((job) => ({ ...job, interleaved: true, checkNames: false }));
const FEATURES = [convert('parquet'), convert('bed.gz', { writeIndex: true }), convert('gff3'), inRegion('c:5-50')];
const VARIANTS = [
  ...['nested', 'wide', 'long'].map((layout) => convert('parquet', { layout })),
  convert('jsonl', { samples: ['S00003', 'S00001'] }),
  convert('vcf.gz', { writeIndex: true }),
  freq('info'),
  freq('genotypes'),
  stats,
  inRegion('chr2:10000-11000'),
];

/** Each turns a sound file's bytes into damaged ones. Those that compress afterwards get past the checksums. */
const asItIs = mutated;
const inBgzf = (random, bytes) => bgzf(mutated(random, bytes), () => random.pick([200, 0xff00]));
const insideBgzf = (random, bytes) => inBgzf(random, gunzipSync(bytes));
const insideGzip = (random, bytes) => gzipSync(mutated(random, gunzipSync(bytes)));
const asText = (random, bytes) => random.pick([asItIs, asItIs, inBgzf])(random, bytes);
const asBinary = (random, bytes) => (random.chance(0.1) ? asItIs : insideBgzf)(random, bytes);
const asCram = (random, bytes) => (random.chance(0.1) ? asItIs : withMutatedBlock)(random, bytes);
const asTable = (random, bytes) => random.pick([asItIs, withMutatedPage])(random, bytes);

/** The file to damage, how, the jobs to try, and their input if it is another file. */
const TARGETS = [
  ['a.sam', asText, ALIGNMENTS],
  ['a.bam', asBinary, ALIGNMENTS],
  ['2.1.cram', asItIs, CRAM],
  ...['3.0', '3.1', 'archive'].map((name) => [`${name}.cram`, asCram, CRAM]),
  ['a.vcf', asText, VARIANTS],
  ['a.bcf', asBinary, VARIANTS],
  ['a.jsonl', asText, VARIANTS],
  ['a.fq', asText, [...READS, ...PAIRS]],
  ['a.fa', asText, READS],
  ['mate.fq', asText, READS.map((job) => ({ ...job, mate: at('mate.fq') })), 'a.fq'],
  ...['bed', 'narrowPeak', 'gff3', 'gtf'].map((format) => [`a.${format}`, asText, FEATURES]),
  ...['gz', 'bgz', 'bz2', 'xz', 'zst'].map((codec) => [`a.fq.${codec}`, asItIs, READS]),
  ['sam.parquet', asTable, ALIGNMENTS],
  ...['nested', 'wide', 'long'].map((layout) => [`${layout}.parquet`, asTable, VARIANTS]),
  ...['fq', 'pairs', 'fa'].map((kind) => [`${kind}.parquet`, asTable, READS]),
  ...['bed', 'gff3'].map((format) => [`${format}.parquet`, asTable, FEATURES]),
  ...['zstd', 'snappy', 'gzip'].map((codec) => [`${codec}.parquet`, asTable, VARIANTS]),
  ['sorted.bam.bai', asItIs, [inRegion('one:100-3000'), inRegion('*')], 'sorted.bam'],
  ['sorted.cram.crai', insideGzip, [{ ...inRegion('one:100-3000'), reference: at('ref.fa') }], 'sorted.cram'],
  ['a.vcf.gz.tbi', asBinary, [inRegion('chr2:10000-11000')], 'a.vcf.gz'],
  ['a.bcf.csi', asBinary, [inRegion('chr2:10000-11000')], 'a.bcf'],
  ['a.fa.fai', asItIs, READS, 'a.fa'],
  ['ref.fa.fai', asItIs, CRAM, '3.0.cram'],
  ['gzip.index', asItIs, [{ ...stats, gzipIndex: at('gzip.index'), splitSize: 8000 }], 'long.fq.gz'],
  ['regions.bed', asText, [{ operation: 'count', regionsFile: at('regions.bed') }], 'a.vcf.gz'],
];

function featureLines(lineOf) {
  return Array.from({ length: 12 }, (_, i) => `${lineOf(10 * i + 1, i).replaceAll('|', '\t')}\n`).join('');
}

function writeTextFiles(random) {
  const reference = randomReference(random);
  at('a.sam', HEADER + randomAlignments(random, 12));
  at('ref.fa', fastaOf(reference));
  at('mapped.sam', samOn(random, reference, 60));
  at('a.vcf', [...cohortVcf(15, 3, 1)].join(''));
  at('a.fq', [...illuminaFastq(8, 1)].join(''));
  at('mate.fq', [...illuminaFastq(8, 1, { mate: 2 })].join(''));
  at('a.fa', fastaOf({ long: random.text(700), short: 'ACGTN', last: random.text(130) }));
  at(
    'a.bed',
    featureLines((pos, i) => `c|${pos}|${pos + 90}|n${i}|5|-|${pos}|${pos + 9}|255,0,0|2|10,20,|0,70,`),
  );
  at(
    'a.narrowPeak',
    featureLines((pos) => `c|${pos}|${pos + 9}|.|0|.|1.5|-1|2e-7|4`),
  );
  const genes = featureLines((pos, i) => `c|s|exon|${pos}|${pos + 9}|0.5|+|0|ID=e${i};Parent=a,b;Note=x%3By`);
  at('a.gff3', `##gff-version 3\n${genes}##FASTA\n>c\nACGT\n`);
  at(
    'a.gtf',
    featureLines((pos, i) => `c|s|exon|${pos}|${pos + 9}|.|+|.|gene_id "g${i}"; tag "a"; level 2;`),
  );
  at(
    'regions.bed',
    featureLines((pos) => `chr1|${pos}00|${pos}90`),
  );
}

function writeBinaryFiles() {
  const fastq = readFileSync(at('a.fq'));
  at('a.fq.gz', Buffer.concat([gzipSync(fastq.subarray(0, 1500)), gzipSync(fastq.subarray(1500))]));
  at(
    'a.fq.bgz',
    bgzf(fastq, () => 700),
  );
  at('a.fq.bz2', tool('lbzip2', ['-1'], { input: fastq, encoding: null }));
  // The second frame has no checksum, so that what a damaged one decodes to reaches the parser.
  for (const [suffix, program, unchecked] of [
    ['xz', 'xz', '--check=none'],
    ['zst', 'zstd', '--no-check'],
  ]) {
    const packed = (input, ...flags) => tool(program, ['-1', ...flags], { input, encoding: null });
    at(`a.fq.${suffix}`, Buffer.concat([packed(fastq.subarray(0, 1500)), packed(fastq.subarray(1500), unchecked)]));
  }
  at('long.fq.gz', gzipSync([...illuminaFastq(600, 1)].join(''), { memLevel: 4 }));
  at('a.bam', bgzf(plainBam(readFileSync(at('a.sam'), 'latin1'))));
  at(
    'a.vcf.gz',
    bgzf(readFileSync(at('a.vcf')), () => 500),
  );
  tool('tabix', [at('a.vcf.gz')]);
  tool('bcftools', ['view', '--no-version', '-Ob', '-o', at('a.bcf'), at('a.vcf')]);
  tool('bcftools', ['index', at('a.bcf')]);
  for (const name of ['a.fa', 'ref.fa']) tool('samtools', ['faidx', at(name)]);
  tool('samtools', ['sort', '--no-PG', '-o', at('sorted.bam'), at('mapped.sam')]);
  // Version 2.1 has no checksums, and level 0 no compression, so damage reaches the records' decoder.
  const versions = { 2.1: '2.1,level=0', '3.0': '3.0', 3.1: '3.1', archive: '3.1,archive' };
  for (const [name, version] of Object.entries(versions))
    writeCram(at('mapped.sam'), at('ref.fa'), at(`${name}.cram`), `version=${version}`);
  writeCram(at('sorted.bam'), at('ref.fa'), at('sorted.cram'), 'seqs_per_slice=5');
  for (const name of ['sorted.bam', 'sorted.cram']) tool('samtools', ['index', at(name)]);
}

async function expectSuccess(input, job) {
  expect(await runner.run({ ...job, inputs: [at(input)] })).toMatchObject({ records: expect.any(Number) });
}

beforeAll(async () => {
  writeTextFiles(randomFrom(1));
  writeBinaryFiles();
  const table = (name, input, options) =>
    expectSuccess(input, convert('', { output: at(`${name}.parquet`), compression: 'none', ...options }));
  for (const format of ['sam', 'fq', 'fa', 'bed', 'gff3']) await table(format, `a.${format}`, { chunkLength: 100 });
  for (const layout of ['nested', 'wide', 'long']) await table(layout, 'a.vcf', { layout, splitSize: 2500 });
  for (const compression of ['zstd', 'snappy', 'gzip']) await table(compression, 'a.vcf', { compression });
  await table('pairs', 'a.fq', { mate: at('mate.fq') });
  await expectSuccess('a.vcf', convert('', { output: at('a.jsonl') }));
  await expectSuccess('long.fq.gz', { ...stats, gzipIndex: at('gzip.index'), splitSize: 8000 });
});

const sha1 = (bytes) => createHash('sha1').update(bytes).digest('hex');

/** Blocks and row groups end where splits do, so an output is compared by its plain bytes, or by its rows. */
async function digestOf(output) {
  if (output.endsWith('.parquet')) {
    return query("SELECT md5(string_agg(t::VARCHAR, '')) AS rows FROM read_parquet($1) t", output).catch(String);
  }
  const bytes = readFileSync(output);
  return sha1(/\.(gz|bam)$/.test(output) ? gunzipSync(bytes) : bytes);
}

/** What a job says and writes. */
async function answerOf(job) {
  const { memory, ...answer } = await runner.run(job);
  if (memory > MOST_MEMORY) return { code: 'memory', message: `${memory} bytes` };
  if (answer.code) return answer;
  const result = sha1(JSON.stringify(answer.result ?? null));
  return { ...answer, result, warnings: answer.warnings.sort(), output: job.output && (await digestOf(job.output)) };
}

test.each(TARGETS)('a damaged %s', { timeout: 0 }, async (name, damage, jobs, input = name) => {
  await expectSuccess(input, jobs[0]);
  const sound = readFileSync(at(name));
  const faults = [];
  for (let seed = FIRST_SEED; seed < END_SEED; seed++) {
    const random = randomFrom(seed + 1e6 * sound.length);
    const damaged = damage(random, sound);
    const job = { ...random.pick(jobs), inputs: [at(input)] };
    const answers = [];
    for (const splits of [0.01, random.pick([2, 3, 7])]) {
      // A job may replace a damaged index.
      at(name, damaged);
      answers.push(await answerOf({ ...job, splitSize: Math.ceil((readFileSync(at(input)).length + 1) / splits) }));
    }
    const isBroken = answers.some(({ code }) => BROKEN.includes(code));
    if (isBroken) runner.stop();
    // A history in a gzip index is read only by the split that starts there, so only that one can refuse it.
    const isExcused = /gzip index is damaged/.test(answers[1].message);
    // Of two faults that lie close together, either may be named.
    const isSame = answers.every(({ code }) => code) || isDeepStrictEqual(...answers);
    if (isBroken || !(isExcused || isSame)) {
      faults.push(`seed ${seed}: ${JSON.stringify([job, ...answers]).replaceAll(at(), '')}`);
    }
  }
  at(name, sound);
  expect(faults.join('\n')).toBe('');
});
