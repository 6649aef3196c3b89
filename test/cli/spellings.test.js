import { existsSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { expectRefusal, job, scratch, seqshard } from '../support/run.js';
import { vcfOf } from '../support/variants.js';

const at = scratch();
const FASTA = '>a\nACGT\n>b\nGG\n';
const fasta = at('plain.fa', FASTA);
const vcf = at('a.vcf', vcfOf({ lines: ['c 999 . A C . . .', 'c 1000 . A G . . .'] }));

test.each([
  ['mac.fa', FASTA.replaceAll('\n', '\r')],
  ['mac.fq.gz', gzipSync('@a\rAC\r+\rII\r'.repeat(900))],
])('%s is not taken for one line', async (name, content) => {
  await expect(job('count', at(name, content))).rejects.toThrow(/lines end in a bare CR/);
});

test('a CR inside a title is no line end', async () => {
  expect((await job('count', at('cr.fa', '>a\rb\nAC\n>c\nG\n'))).records).toBe(2);
});

test.each([
  ['convert', fasta, 'out.fa.bz2', { format: 'fasta' }, /writes no \.bz2 files\. .*\.gz/],
  ['kmers', fasta, 'out.tsv.zst', { k: 2 }, /writes no \.zst files/],
  ['freq', vcf, 'out.csv.XZ', {}, /writes no \.XZ files/],
])('%s writes nothing under a name that would mislead', async (operation, input, name, options, cause) => {
  await expect(job(operation, input, { output: at(name), ...options })).rejects.toThrow(cause);
  expect(existsSync(at(name))).toBe(false);
});

test('a number may be grouped, as in a region', async () => {
  expect((await seqshard(['freq', vcf, '--from', '1,000'])).stdout).toBe('chrom,pos,ref,alt,af,ac,an\nc,1000,A,G,,,\n');
  expectRefusal(await seqshard(['kmers', fasta, '-k', '2,3']), /-k must be a whole number/, 2);
});
