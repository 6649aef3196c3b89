import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bgzf } from '../support/bam.js';
import { fastaOf, randomReference, samOn, samtoolsText, writeCram } from '../support/cram.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, scratch, seqshard, tool } from '../support/run.js';
import { bucket, onStack } from './stack.js';

const at = scratch();
const random = randomFrom(6);
const sequences = randomReference(random);
const fasta = at('reference.fa', fastaOf(sequences));
const sam = at('reads.sam', samOn(random, sequences, 300));
const cram = writeCram(sam, fasta, at('reads.cram'), 'version=3.1,seqs_per_slice=100');

test('CRAM becomes SAM in several tasks, with a reference on S3', async () => {
  const input = await bucket.put('alignments/reads.cram', readFileSync(cram));
  const reference = await bucket.put('alignments/reference.fa.gz', bgzf(readFileSync(fasta)));
  const convert = ['convert', input, '-o', bucket.url('alignments/out.sam'), '--split-size', '12k', '--reference'];
  expect(await onStack([...convert, reference])).toMatchObject({ stderr: '', status: 0 });
  expect((await bucket.get('alignments/out.sam')).toString()).toBe(samtoolsText(cram, fasta));
  expectRefusal(await onStack([...convert, fasta]), /reference\.fa: a job on a stack cannot reach local files/, 2);
});

test('stats of SAM equal samtools flagstat', async () => {
  const input = await bucket.put('alignments/reads.sam', readFileSync(sam));
  const { stdout } = await onStack(['stats', input, '--split-size', '40k']);
  expect(stdout).toBe(tool('samtools', ['flagstat', sam]));
});

test('stdout is as on threads: its format, the name of its report, and no report among its records', async () => {
  const input = await bucket.put('alignments/printed.sam', readFileSync(sam));
  const steps = [
    { operation: 'count', inputs: [input] },
    { operation: 'view', qc: bucket.url('alignments/qc/') },
  ];
  const document = at('printing.json', JSON.stringify({ version: 1, operation: 'chain', steps }));
  expect(await onStack(['run', document])).toEqual({
    status: 0,
    stdout: (await seqshard(['view', sam])).stdout,
    stderr: expect.stringMatching(new RegExp(`^${tool('samtools', ['view', '-c', sam])}`, 'm')),
  });
  expect(await bucket.keys('alignments/qc/')).toContain('alignments/qc/printed.flagstat');
});

test('a refusal to print names no work file', async () => {
  const input = await bucket.put('alignments/unprinted.sam', readFileSync(sam));
  expectRefusal(await onStack(['view', input, '--format', 'cram']), /^seqshard: -: CRAM stores reads/, 2);
  expectRefusal(await onStack(['depth', input, '--write-index']), /prints only what -o names/, 2);
});
