import { expect, test } from 'vitest';
import { open } from '../../lib/api/open.js';
import { fixture, job, scratch } from '../support/run.js';
import { vcfOf } from '../support/variants.js';

const at = scratch();
const bam = fixture('reads.bam');
const vcf = fixture('faults/two_groups.vcf');
const fasta = fixture('faults/ref_plain.fa');
const fastq = at('a.fq', '@a\nAC\n+\nII\n@a\nAC\n+\nII\n');
const cram = fixture('faults/cram_v20.cram');
const to = (name) => ({ output: at(name) });

const flagsWarnedOf = (warnings) => warnings.flatMap((warning) => /^(\S+) has no effect/.exec(warning)?.[1] ?? []);

// Each option, a job on which it has no effect, and one on which it has.
test.each([
  ['--layout', { layout: 'long' }, ['convert', vcf, to('o.vcf')], ['convert', vcf, to('o.parquet')]],
  ['--layout', { layout: 'long' }, ['schema', bam], ['schema', vcf]],
  ['--strict', { strict: true }, ['convert', bam, to('o.parquet')], ['convert', vcf, to('o.jsonl')]],
  ['--tags', { tags: ['NM'] }, ['convert', bam, to('o.sam')], ['convert', bam, to('o.fq')]],
  ['--tags', { tags: ['NM'] }, ['convert', fastq, to('o.fq')], ['convert', bam, to('set/')]],
  ['--reference', { reference: fasta }, ['count', bam], ['count', cram]],
  ['--no-md', { md: false }, ['count', bam], ['count', cram]],
  ['--chunk-length', { chunkLength: 5 }, ['count', fastq], ['count', fasta]],
  ['--reads-to-check', { readsToCheck: 3 }, ['count', vcf], ['count', bam]],
  ['--max-read-size', { maxReadSize: '1M' }, ['count', vcf], ['count', bam]],
  ['--bgzf-blocks-to-check', { bgzfBlocksToCheck: 2 }, ['count', vcf], ['count', bam]],
  ['--no-check-names', { checkNames: false }, ['count', fastq], ['count', fastq, { interleaved: true }]],
  ['--no-index', { index: false }, ['count', vcf], ['count', vcf, { regions: ['1'] }]],
  ['--one-based', { oneBased: true }, ['count', vcf], ['count', vcf, { regionsFile: at('r.tsv', '1\t1\t20\n') }]],
  ['--region', { regions: ['1'] }, ['schema', vcf], ['count', vcf]],
  ['--gzip-index', { gzipIndex: at('index') }, ['count', bam], ['count', fixture('faults/fa_razip.fa.gz')]],
  ['--request-payer', { requestPayer: true }, ['count', bam]],
  ['--no-sign-request', { signRequest: false }, ['count', bam]],
  ['--layout', { layout: 'wide', command: ['wc'] }, ['pipe', vcf, to('o.txt')]],
])('%s draws a warning where it has no effect', async (flag, options, ...jobs) => {
  for (const [i, [operation, input, others]] of jobs.entries()) {
    const { warnings } = await job(operation, input, { ...options, ...others });
    expect(flagsWarnedOf(warnings)).toEqual(i === 0 ? [flag] : []);
  }
});

test('a value that asks for nothing draws none', async () => {
  const options = { ...to('o.sam'), strict: false, md: true, chunkLength: 1_000_000, regions: [] };
  expect((await job('convert', bam, options)).warnings).toEqual([]);
});

test('the library warns too', async () => {
  expect(flagsWarnedOf((await open(bam, { reference: fasta })).warnings)).toEqual(['--reference']);
});

test('choosing samples warns where INFO goes on counting the others', async () => {
  const keys = ['INFO AC A Integer', 'INFO AN 1 Integer', 'FORMAT GT 1 String'];
  const input = at('counts.vcf', vcfOf({ keys, samples: ['A', 'B'], lines: ['c 1 . A C . . AC=3;AN=4 GT 0/1 1/1'] }));
  const warningsOf = async (operation, samples, options) =>
    (await job(operation, input, { samples, ...options })).warnings;
  for (const name of ['o.vcf', 'o.parquet'])
    expect(await warningsOf('convert', ['A'], to(name))).toEqual([expect.stringMatching(/all the samples: AC, AN\./)]);
  expect(await warningsOf('convert', ['B', 'A'], to('o.vcf'))).toEqual([]);
  expect(await warningsOf('freq', ['A'], to('o.csv'))).toEqual([]);
  expect(await warningsOf('stats', ['A'])).toEqual([]);
});
