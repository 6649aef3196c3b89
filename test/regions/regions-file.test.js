import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { MIB } from '../../lib/base/sizes.js';
import { checkRemote } from '../../lib/engines/step-functions/remote-files.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';
import { linesOf, madeUpSam, madeUpVcf } from './files.js';

const at = scratch();
const vcf = madeUpVcf(randomFrom(2), 300);
const tabbed = (...lines) => lines.map((line) => `${line.replaceAll('|', '\t')}\n`).join('');
const warning = (pattern) => [expect.stringMatching(pattern)];
const inBam = (...regions) => Number(tool('samtools', ['view', '-cM', at('a.bam'), ...regions]));

beforeAll(() => {
  tool('samtools', ['view', '--write-index', '-o', at('a.bam'), at('a.sam', madeUpSam(randomFrom(1), 300).text)]);
  at('bare.vcf', madeUpVcf(randomFrom(2), 300, { declares: false }).text);
  for (const name of [at('a.vcf', vcf.text), at('bare.vcf')]) {
    tool('bgzip', ['-k', name]);
    tool('tabix', [`${name}.gz`]);
  }
});

test.each(['xz', 'zstd', 'lbzip2'])('a file may be compressed with %s, as any BED may', async (codec) => {
  const regionsFile = at(`${codec}.bed`);
  tool('sh', [
    '-c',
    `${codec} -c < "$0" > "$1"`,
    at('plain.bed', 'chr1 0 9000\n'.repeat(40_000) + 'chr2 0 9000\n'),
    regionsFile,
  ]);
  const records = inBam('chr1:1-9000', 'chr2:1-9000');
  expect(await job('count', at('a.bam'), { regionsFile })).toMatchObject({ records, warnings: [] });
});

test.each([
  ['PK\x03\x04\x14\0\0\0', /it is a zip archive/],
  ['##fileformat=VCFv4.2\nchr1\t5\t90000\tA\tC\t.\t.\t.\n', /it is a VCF/],
])('a file of another kind is refused as what it is: %j', async (bytes, cause) => {
  await expect(job('count', at('a.bam'), { regionsFile: at('other', bytes) })).rejects.toThrow(cause);
});

test('several files add up, and each of them counts as a file of the job', async () => {
  const regionsFile = [at('1.bed', 'chr1 0 9000\n'), at('2.bed', 'chr2 0 9000\nchr1 5000 20000\n')];
  const expected = inBam('chr1:1-20000', 'chr2:1-9000');
  expect(await job('count', at('a.bam'), { regionsFile })).toMatchObject({ records: expected, warnings: [] });
  await expect(job('convert', at('a.bam'), { regionsFile, output: at('2.bed'), format: 'sam' })).rejects.toThrow(/own/);
  const onStack = { operation: 'count', inputs: ['s3://b/a.bam'], regionsFile: ['s3://b/1.bed', '2.bed'] };
  expect(() => checkRemote(onStack)).toThrow(/2\.bed: a job on a stack cannot reach/);
  await expect(job('count', at('a.bam'), { regionsFile: [] })).rejects.toMatchObject({ code: 'usage' });
});

describe.each(['a.bam', 'a.vcf', 'bare.vcf', 'bare.vcf.gz'])('contigs that %s lacks', (name) => {
  const count = (...contigs) =>
    job('count', at(name), {
      regionsFile: at('r.bed', contigs.map((contig) => `${contig} 0 1e+09\n`).join('')),
      splitSize: '20k',
    });

  test('are skipped with a warning', async () => {
    expect(await count('chr1_alt', 'chr2', '1')).toMatchObject({
      records: (await job('count', at(name), { regions: ['chr2'] })).records,
      warnings: warning(/r\.bed: .* 2 contigs .*: chr1_alt, 1\./),
    });
    expect(await count('decoy')).toMatchObject({ records: 0, warnings: warning(/decoy/) });
  });

  test('fail the job if none matches and one nearly does', async () => {
    await expect(count('decoy', '2')).rejects.toThrow('no contig 2. Did you mean chr2?');
  });
});

test('--one-based reads a table as bcftools does, and without it a warning names the flag', async () => {
  const lines = vcf.records.filter((_, i) => i % 9 === 0).map(({ contig, pos }, i) => `${contig}|${pos}|${pos + i}`);
  const regionsFile = at('r.tsv', tabbed(...lines.slice(1)));
  const count = (file) => linesOf('bcftools', ['view', '-H', '-R', file, at('a.vcf.gz')]).length;
  const [oneBased, asBed] = [count(regionsFile), count(at('same.bed', tabbed(...lines.slice(1))))];
  expect(oneBased).toBeGreaterThan(asBed);
  const run = (options) => job('count', at('a.vcf'), { regionsFile, ...options });
  expect(await run({ oneBased: true })).toMatchObject({ records: oneBased, warnings: [] });
  expect(await run({ oneBased: false })).toMatchObject({ records: asBed, warnings: [] });
  expect(await run()).toMatchObject({ records: asBed, warnings: warning(/--one-based/) });
  await expect(run({ regionsFile: at('0.tsv', 'chr1 0 5\n'), oneBased: true })).rejects.toThrow(/line 1 .*starts at 0/);
});

test('lines of one position mean the same under any name', async () => {
  const { contig, pos } = vcf.records[7];
  expect(await job('count', at('a.vcf'), { regionsFile: at('sites.txt', `${contig}\t${pos}\n`) })).toMatchObject({
    records: linesOf('tabix', [at('a.vcf.gz'), `${contig}:${pos}-${pos}`]).length,
    warnings: [],
  });
});

test.each([
  [{ regionsFile: at('empty.bed', '') }, /holds no regions/],
  [{ regionsFile: at('notes.bed', '# none\nchrom start end\n') }, /holds no regions/],
  [{ regionsFile: at('points.bed', 'chr1 5 5\nchr1 9 9\n') }, /ends where it starts .*2 of 2/],
  [{ loci: 'chr1:5-5' }, /chr1:5-5 ends where it starts/],
  [{ loci: ',' }, /lists no regions/],
  [{ requireFlags: 'DUP', excludeFlags: ['UNMAP', 'DUP'] }, /share a flag/],
])('a choice that can select nothing draws a warning: %#', async (options, cause) => {
  expect(await job('count', at('a.bam'), options)).toMatchObject({ records: 0, warnings: warning(cause) });
});

test.each([
  'chrom\tstart\tend\nchr1\t0\t100000\n',
  'browser hide all\ntrack name=x\n chr1 \t0\t1e+05\ta name\n# note\n',
  '\ufeffseqnames start end\r\n\r\nchr1  0 1.0E5\r\n',
])('what is a BED as an input is one as regions: %j', async (text) => {
  const regionsFile = at('any.bed', text);
  expect((await job('count', regionsFile, { regions: ['chr1:100000'] })).records).toBe(1);
  expect(await job('count', at('a.bam'), { regionsFile })).toMatchObject({
    records: inBam('chr1:1-100000'),
    warnings: [],
  });
});

test.each([
  ['"chr1"\t0\t5\n', /first column in quotes/],
  ['chr1\t0\t5\nchr1\t9\t2\n', /ends at 2, before its start at 9/],
  ['chr1\t0\t5\nchrom\tstart\tend\n', /"start" in column 2/],
])('what is no BED is refused for the same cause: %j', async (text, cause) => {
  await expect(job('count', at('no.bed', text))).rejects.toThrow(cause);
  await expect(job('count', at('a.bam'), { regionsFile: at('no.bed') })).rejects.toThrow(cause);
});

test.each([
  ['a.bed', 'c|10|90000|x', ['-s1', '-b2', '-e2']],
  ['b.bed', 'c|10|90000|x', ['-s4', '-b2', '-e3', '--csi']],
  ['c.gff3', 'c|.|gene|10|90000|.|+|.|ID=a', ['-s1', '-b4', '-e4']],
  [
    'd.vcf',
    '##fileformat=VCFv4.2\n#CHROM|POS|ID|REF|ALT|QUAL|FILTER|INFO\nc|10|.|A|<DEL>|.|.|END=90000',
    ['-b2', '-e2'],
  ],
])('an index of %s that was made for other columns is passed over', async (name, text, columns) => {
  tool('bgzip', [at(name, tabbed(text))]);
  tool('tabix', [...columns, at(`${name}.gz`)]);
  expect(await job('count', at(`${name}.gz`), { regions: ['c:80000-80001'] })).toMatchObject({
    records: 1,
    warnings: expect.arrayContaining(warning(/made for other columns/)),
  });
});

describe('a side file that inflates beyond reason is refused', () => {
  const bomb = (text, mebibytes) => Buffer.concat(Array(mebibytes).fill(gzipSync(Buffer.alloc(MIB, text))));

  test.each([
    ['regionsFile', bomb('chr1 0 9\n', 2000), /more than 128 MiB/],
    ['regionsFile', bomb('\n', 8), /more than 8,000,000 lines/],
    ['samplesFile', bomb(Buffer.of(0xff, 0xfe), 33), /32 MiB of UTF-16/],
    ['samplesFile', bomb('a', 2), /line 1 is longer/],
  ])('as %s: %#', async (option, bytes, cause) => {
    await expect(job('count', at('a.vcf'), { [option]: at('bomb.gz', bytes) })).rejects.toMatchObject({
      code: 'too-large',
      message: expect.stringMatching(cause),
    });
  });

  test('as an index', async () => {
    tool('bgzip', [at('e.vcf', vcf.text)]);
    at('e.vcf.gz.tbi', bomb('\0', 2000));
    await expect(job('count', at('e.vcf.gz'), { regions: ['chr1'] })).rejects.toMatchObject({ code: 'too-large' });
  });
});
