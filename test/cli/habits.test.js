// What users type from the habit of samtools and bcftools.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { itemsOf } from '../../lib/genome/regions/parse.js';
import { expectRefusal, fixture, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const cohort = fixture('released/sources/cohort.vcf');
const reads = at('reads.bam');
tool('samtools', ['sort', '--write-index', '-o', reads, fixture('reads.bam')]);
const recordsOf = (text) => text.replace(/^[@#].*\n/gm, '');

test("view takes samtools' flags and regions", async () => {
  const flags = ['-f', 1, '-F', 16, '-q', 20, '-@', 2, '-s', '7.5'];
  const regions = ['chr1:1-20,000', 'chr2'];
  const expected = tool('samtools', ['view', '-M', ...flags, reads, ...regions]);
  expect(expected).not.toBe('');
  for (const words of [regions, [regions.join()], ['-r', regions[0], regions[1]]])
    expect(recordsOf((await seqshard(['view', reads, ...words, ...flags])).stdout)).toBe(expected);
  expectRefusal(await seqshard(['view', reads, 'absent.bam']), /absent.bam/);
});

test('view -h prints records, and the flags that view lacks name their remedy', async () => {
  expect((await seqshard(['view', '-h', reads])).stdout).toBe(tool('samtools', ['view', '-h', '--no-PG', reads]));
  expect((await seqshard(['view', '-h'])).stdout).toContain('--min-mapq');
  expectRefusal(await seqshard(['view', '-bS', reads]), /view has no -b.*--format bam/, 2);
  expectRefusal(await seqshard(['view', '-s', '1.0', reads]), /a fraction of 0/, 2);
});

test("-s also lists bcftools' samples, and any input is printed as its text", async () => {
  const [sample] = tool('bcftools', ['query', '-l', cohort]).split('\n');
  const { stdout } = await seqshard([
    'view',
    fixture('released/stored/variants-nested.parquet'),
    '-s',
    sample,
    '--threads',
    0,
  ]);
  expect(stdout).toMatch(new RegExp(`\tFORMAT\t${sample}\nchr`));
});

test.each([
  ['chr1:1,000-2,000', 1],
  ['chr1:1,000-2,000,000,chr2,3:5,4', 4],
  ['{a,b}:1-5,1:100-200,2:100', 3],
  ['1,2,100', 3],
])('%s lists %i regions', (list, count) => expect(itemsOf(list)).toHaveLength(count));

test('a list of regions may end in a contig that is a number', async () => {
  const sites = ['1\t150', '1\t1500', '1\t150000', '2\t50'].map((site) => `${site}\t.\tA\tC\t.\t.\t.\n`).join('');
  const columns = '#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n';
  const chosen = async (contigs, list) => {
    const file = at('numbers.vcf', `##fileformat=VCFv4.2\n${contigs}${columns}${sites}`);
    const { stdout, stderr } = await seqshard(['view', file, '-r', list]);
    return [stdout.match(/^\d+\t\d+/gm).join(), stderr];
  };
  const declared = '##contig=<ID=1>\n##contig=<ID=2>\n';
  for (const contigs of [declared, ''])
    for (const list of ['1:100-200,2', '2,1:100-200', '1:100-1,000,2'])
      expect(await chosen(contigs, list)).toEqual(['1\t150,2\t50', '']);
  expect(await chosen(declared, '1:1,00,000-2,00,000')).toEqual([
    '1\t150000',
    expect.stringContaining('is read as the one region 1:100000-200000.'),
  ]);
});

test('a contig may have a comma in its name', async () => {
  const bed = at('commas.bed', 'a,b\t0\t5\nc\t0\t5\nd\t0\t5\n');
  for (const [list, count] of [
    ['a,b', 1],
    ['c,d', 2],
  ])
    expect((await job('count', bed, { regions: [list] })).records).toBe(count);
});

test('an unaligned BAM has the statistics and the k-mers of its reads', async () => {
  const fastq = at('reads.fq', tool('samtools', ['fastq', reads]));
  tool('samtools', ['import', '-0', fastq, '-o', at('unaligned.bam')]);
  const { text, ...figures } = (await job('stats', fastq)).result;
  expect((await job('stats', at('unaligned.bam'))).result).toMatchObject({
    ...figures,
    text: expect.stringContaining('in total'),
  });
  expect(await seqshard(['stats', reads, '--reads', '-o', at('stats.txt')])).toMatchObject({ stdout: '', status: 0 });
  expect(readFileSync(at('stats.txt'), 'utf8')).toBe(text);
  for (const input of [fastq, at('unaligned.bam'), reads]) await job('kmers', input, { k: 9, output: `${input}.tsv` });
  for (const input of [at('unaligned.bam'), reads])
    expect(readFileSync(`${input}.tsv`)).toEqual(readFileSync(`${fastq}.tsv`));
});

test('a module takes parameters, and the summary counts what was written', async () => {
  const filter = at('least.js', 'export const filter = (read, { params }) => read.mapq >= Number(params.least);');
  const { stdout } = await seqshard([
    'run',
    reads,
    '--module',
    filter,
    '--param',
    'least=30',
    '-o',
    at('good.bam'),
    '--json',
  ]);
  expect(JSON.parse(stdout)).toMatchObject({
    records: 2004,
    written: Number(tool('samtools', ['view', '-c', '-q30', reads])),
  });
  const map = at(
    'echo.js',
    'export const map = ({ params }) => params.a; export const merge = (parts, { params }) => [parts[0], params.b];',
  );
  expect((await job('run', reads, { module: map, params: { a: [1], b: 'x=y' } })).result.value).toEqual([[1], 'x=y']);
  expectRefusal(await seqshard(['run', reads, '--module', map, '--param', 'a']), /--param must be NAME=VALUE/, 2);
  const primary = Number(tool('samtools', ['view', '-c', '-F0x900', '-e', 'length(seq) > 0', reads]));
  expect((await job('convert', reads, { output: at('primary.fq') })).written).toBe(primary);
});

test.each([
  [['sort', reads, '-n'], /sort has no -n\. Use --sort-by name/],
  [['index', reads, '-c'], /Use --csi/],
  [['depth', reads, '-Q', 20], /Use --min-mapq/],
  [['view', cohort, '-S', 'samples.txt'], /use --samples-file/],
  [['index', reads, '-o', at('other.bam')], /the name of a file of records, but -o names the index/],
])('%j is refused, with the remedy', async (args, message) => expectRefusal(await seqshard(args), message, 2));

test('depth says that its -q is not that of samtools depth, and that targets count from 0', async () => {
  const short = await seqshard(['depth', reads, '-q', 20]);
  expect(short.stderr).toMatch(/-q is the least mapping quality here/);
  expect(await seqshard(['depth', reads, '--min-mapq', 20])).toEqual({ ...short, stderr: '' });
  const { stderr } = await seqshard(['depth', reads, '--targets', at('targets.tsv', 'chr1\t1\t100\n')]);
  expect(stderr).toMatch(/read as BED, whose starts count from 0. If they count from 1, take 1 off each/);
});

test('a job warns where mates would not be mates', async () => {
  const fastq = fixture('released/sources/r1.fq');
  const mate = fastq.replace('/r1', '/./r1');
  expect((await job('count', fastq, { mate })).warnings).toEqual([expect.stringMatching(/its own --mate/)]);
  const warningsOf = async (input, options) =>
    (await job('pipe', input, { feed: 'fastq', command: ['cat'], output: at('fed.fq'), ...options })).warnings.join();
  tool('samtools', ['sort', '-n', '-o', at('by-name.bam'), reads]);
  tool('samtools', ['view', '-F1', '-o', at('single.bam'), reads]);
  expect(await warningsOf(reads)).toMatch(/sorted by position, so the command gets mates apart/);
  for (const input of ['by-name.bam', 'single.bam']) expect(await warningsOf(at(input))).not.toMatch(/mates apart/);
  expect(await warningsOf([at('single.bam'), reads])).toMatch(/mates apart/);
  for (const flags of [{ requireFlags: 64 }, { excludeFlags: 1 }])
    expect(await warningsOf(reads, flags)).not.toMatch(/mates apart/);
});

test('mates on stdout are followed by nothing', async () => {
  const [r1, r2] = ['r1', 'r2'].map((name) => fixture(`released/sources/${name}.fq`));
  const outputs = ['-o', at('first.fq'), '--mate-output', '-', '--format', 'fastq'];
  const { stdout, stderr } = await seqshard(['convert', r1, '--mate', r2, ...outputs, '--json']);
  expect([stdout, JSON.parse(stderr).result.mateOutput]).toEqual([tool('cat', [r2]), '-']);
  const steps = [{ operation: 'convert', output: at('first.fq'), mateOutput: '-' }, { operation: 'count' }];
  await expect(job('chain', r1, { mate: r2, steps })).rejects.toThrow(/"mateOutput" must name a file/);
});
