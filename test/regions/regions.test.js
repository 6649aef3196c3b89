import { copyFileSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { expectSameLines } from '../support/alignments.js';
import { corpus, describeCorpus } from '../support/corpus.js';
import { randomFrom } from '../support/random.js';
import { serveRanges } from '../support/range-server.js';
import { job, scratch, seqshard, tool } from '../support/run.js';
import { edgeRegions, linesOf, madeUpSam, madeUpVcf } from './files.js';

const at = scratch();
const sam = madeUpSam(randomFrom(1), 5000);
const vcf = madeUpVcf(randomFrom(2), 6000);
const count = async (file, options) => (await job('count', file, options)).records;

/** The first four fields, which tell these records apart. */
const heads = (lines) => lines.map((line) => line.split('\t', 4).join());

async function taken(file, format, options) {
  await job('convert', file, { output: at(`out.${format}`), ...options });
  return heads(readFileSync(at(`out.${format}`), 'utf8').match(/^[^#@].*$/gm) ?? []);
}

beforeAll(async () => {
  at('a.sam', sam.text);
  at('a.vcf', vcf.text);
  for (const [name, ...flags] of [
    ['a.bam', '-b'],
    ['c.bam', '-c', '-m', 12],
  ]) {
    tool('samtools', ['view', '-o', at(name), at('a.sam')]);
    tool('samtools', ['index', ...flags, at(name)]);
  }
  tool('samtools', [
    'view',
    '-O',
    'cram,no_ref=1,seqs_per_slice=700',
    '--write-index',
    '-o',
    at('a.cram'),
    at('a.sam'),
  ]);
  tool('bgzip', ['-k', at('a.vcf')]);
  tool('tabix', [at('a.vcf.gz')]);
  tool('bcftools', ['view', '-Ob', '-o', at('a.bcf'), at('a.vcf')]);
  tool('bcftools', ['index', at('a.bcf')]);
  await job('convert', at('a.bam'), { output: at('reads.parquet'), splitSize: '200k' });
  await job('convert', at('a.vcf'), { output: at('sites.parquet'), splitSize: '500k' });
});

const WAYS = [{}, { splitSize: 30_000 }, { taskTime: 0 }, { index: false, splitSize: '300k' }];

describe('random regions at the edges of records', () => {
  test.each(['a.bam', 'c.bam', 'a.cram', 'reads.parquet'])('of %s equal samtools view -M', async (name) => {
    const random = randomFrom(name.length + name.charCodeAt(0));
    for (const [i, size] of [1, 3, 4, 12, 30, 2].entries()) {
      const regions = edgeRegions(random, sam.records, size);
      const expected = heads(linesOf('samtools', ['view', '-M', at('a.bam'), ...regions]));
      expectSameLines(await taken(at(name), 'sam', { regions, ...WAYS[i % 4] }), expected);
      expect(await count(at(name), { regions })).toBe(expected.length);
      if (size > 10) expect(expected.length).toBeGreaterThan(0);
    }
  });

  test.each(['a.vcf.gz', 'a.bcf', 'sites.parquet'])('of %s equal bcftools view -r', async (name) => {
    const random = randomFrom(name.length);
    for (const [i, size] of [1, 3, 4, 12, 30, 2].entries()) {
      const regions = edgeRegions(random, vcf.records, size).sort();
      const expected = heads(linesOf('bcftools', ['view', '-r', regions.join(), at('a.vcf.gz')]));
      expectSameLines(await taken(at(name), 'vcf', { regions, ...WAYS[i % 4] }), expected);
      expect(await count(at(name), { regions })).toBe(expected.length);
      if (size > 10) expect(expected.length).toBeGreaterThan(0);
    }
  });
});

test.each(['*', 'chr2', 'empty', 'chr1:1,000,000', 'chr1:-5000', 'chr2:1k-2M', 'HLA-A*01:01', '{HLA-A*01:01}:1-900'])(
  '-r %s means what it does in samtools',
  async (region) => {
    const expected = Number(tool('samtools', ['view', '-c', at('a.bam'), region]));
    for (const way of WAYS) expect(await count(at('a.bam'), { regions: [region], ...way })).toBe(expected);
    expect(await count(at('a.cram'), { regions: [region] })).toBe(expected);
  },
);

test('BED and --loci are 0-based and half-open', async () => {
  const { pos } = sam.records[50];
  const regionsFile = at('r.bed', `track name=x\r\n# note\r\nchr1\t0\t${pos - 1}\r\nchr2 5000 9000\r\n`);
  const expected = Number(tool('samtools', ['view', '-cM', at('a.bam'), `chr1:1-${pos - 1}`, 'chr2:5001-9000']));
  expect(await count(at('a.bam'), { regionsFile })).toBe(expected);
  expect(await count(at('a.bam'), { loci: `chr1:0-${pos - 1},chr2:5000-9000` })).toBe(expected);
  expect(await count(at('a.bam'), { loci: `chr1:0-${pos},chr2:5000-9000` })).toBeGreaterThan(expected);
  await expect(count(at('a.bam'), { regionsFile: at('bad.bed', 'chr1\t9\t2\n') })).rejects.toThrow(/line 1 is not/);
});

test('the filters equal those of samtools', async () => {
  const flags = ['--require-flags', 'reverse', '--exclude-flags', '0x400', '--min-mapq', 20];
  const expected = tool('samtools', ['view', '-c', '-f', 16, '-F', 'DUP', '-q', 20, at('a.bam'), 'chr2']);
  for (const more of [[], ['--no-index']])
    expect((await seqshard(['count', at('a.bam'), '-r', 'chr2', ...flags, ...more])).stdout).toBe(expected);
  await expect(count(at('a.bam'), { excludeFlags: 'DUPE' })).rejects.toThrow(/must be a number/);
  await expect(count(at('a.vcf'), { minMapq: 1 })).rejects.toThrow(/only alignments/);
});

test('a contig that neither the header nor the records have is an error', async () => {
  await expect(count(at('a.bam'), { regions: ['2:1-5'] })).rejects.toThrow('no contig 2. Did you mean chr2?');
  tool('bgzip', [at('bare.vcf', madeUpVcf(randomFrom(3), 200, { declares: false }).text)]);
  tool('tabix', [at('bare.vcf.gz')]);
  for (const index of [true, false]) {
    expect(await count(at('bare.vcf.gz'), { regions: ['chr2'], index })).toBe(200);
    expect(await count(at('bare.vcf.gz'), { regions: ['chr2:400M'], index })).toBe(0);
    await expect(count(at('bare.vcf.gz'), { regions: ['2:1-5'], index })).rejects.toThrow('Did you mean chr2?');
  }
});

test("another file's index, or a damaged one, is an error, and an older one a warning", async () => {
  copyFileSync(at('a.bam.bai'), at('b.bai'));
  for (const reads of [100, 6000]) {
    tool('samtools', ['view', '-o', at('b.bam'), at('b.sam', madeUpSam(randomFrom(4), reads).text)]);
    await expect(count(at('b.bam'), { regions: ['chr2'] })).rejects.toThrow(/b\.bai: the index does not fit/);
    expect(await count(at('b.bam'), { regions: ['chr2'], index: false })).toBe(reads);
  }
  copyFileSync(at('a.bam'), at('b.bam'));
  utimesSync(at('b.bai'), 1000, 1000);
  expect((await job('count', at('b.bam'), { regions: ['chr2'] })).warnings).toEqual([expect.stringMatching(/older/)]);
  at('b.bai', readFileSync(at('a.bam.bai')).subarray(0, 500));
  await expect(count(at('b.bam'), { regions: ['chr2'] })).rejects.toThrow(/index is damaged/);
});

describeCorpus('the corpus', () => {
  test('names with colons need braces only where they are ambiguous', async () => {
    const file = corpus('htslib/colons.bam');
    await expect(count(file, { regions: ['chr1:100-200'] })).rejects.toThrow(/ambiguous/);
    for (const region of ['{chr1:100-200}', 'chr2:100-200', 'chr1,chr3'])
      expect(await count(file, { regions: [region] })).toBe(1);
  });

  test.each([
    ['spark-bam/2.bam', '1:13000-14000'],
    ['spark-bam/5k.bam', '1:12000-20000'],
    ['disq/HiSeq.10000.vcf.bgz', 'chr1:100000-900000'],
  ])("%s's own index finds what a scan finds", async (name, region) => {
    const scanned = await count(corpus(name), { regions: [region], index: false });
    expect(scanned).toBeGreaterThan(0);
    expect(await count(corpus(name), { regions: [region] })).toBe(scanned);
  });
});

test('an index spares most of a remote file, and one that answers 403 is absent', async () => {
  const server = await serveRanges(at());
  onTestFinished(server.stop);
  const { contig, pos } = sam.records[7000];
  const regions = [`${contig}:${pos}-${pos}`];
  const expected = Number(tool('samtools', ['view', '-c', at('a.bam'), ...regions]));
  expect(await count(server.url('a.bam'), { regions })).toBe(expected);
  expect(server.bytes).toBeLessThan(statSync(at('a.bam')).size / 2);
  copyFileSync(at('a.bam'), at('alone.bam'));
  expect(await count(server.url('alone.bam'), { regions })).toBe(expected);
});
