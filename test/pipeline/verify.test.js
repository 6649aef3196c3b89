import { existsSync, readFileSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { formats } from '../../lib/formats/index.js';
import { memory } from '../../lib/kernels/index.js';
import { cohortVcf } from '../support/cohort.js';
import { fixture, sourceJob as job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
at('cohort.vcf', [...cohortVcf(40, 3, 1)].join(''));
const source = (name) => (name === 'cohort.vcf' ? at(name) : fixture(`released/sources/${name}`));
const digestOf = async (input, options) => (await job('count', input, { digest: true, ...options })).digest;
afterEach(() => vi.restoreAllMocks());

// Users keep digests, so these values must never change.
test.each([
  ['reads.sam', '00d1a73f2d8a2b19', ['bam', 'sam.gz', 'cram', 'parquet']],
  ['cohort.vcf', 'ce4568eea884e788', ['vcf.gz', 'bcf', 'parquet', 'jsonl']],
  ['r1.fq', 'fddac2f26ebdd009', ['fq.gz', 'parquet']],
  ['genome.fa', 'd6ebe6ab4bb2f42d', ['fa', 'parquet']],
  ['genes.gtf', 'eb098f71729eba87', ['gtf', 'parquet']],
])('%s has the digest %s in every format and at every split size', async (name, digest, extensions) => {
  for (const [i, extension] of extensions.entries()) {
    const options = { splitSize: [700, 3000][i % 2], chunkLength: 61 + i };
    const output = at(`out.${extension}`);
    const summary = await job('convert', source(name), { ...options, output, verify: true, noReference: true });
    expect([summary.digest, await digestOf(output), summary.written]).toEqual([digest, digest, summary.records]);
    expect(summary.warnings.join()).not.toContain('--verify');
  }
});

test('a digest follows every field, and neither the order of the records nor a CRAM of samtools', async () => {
  const bam = fixture('reads.bam');
  tool('samtools', ['sort', '-n', '-O', 'cram,no_ref', '-o', at('theirs.cram'), bam]);
  expect((await seqshard(['count', at('theirs.cram'), '--digest'])).stdout).toBe(`2004\t${await digestOf(bam)}\n`);
  const cases = {
    sam: [
      '@SQ\tSN:c\tLN:99\n@SQ\tSN:d\tLN:99\n',
      'r 1 c 1 2 2M = 3 4 AC IJ XA:i:1',
      's 3 d 2 3 1M1S d 4 5 AG II XA:i:2',
    ],
    vcf: [
      readFileSync(source('cohort.vcf'), 'utf8').replace(/\tFORMAT.*/s, '\tFORMAT\ta\tb\n'),
      'c 1 . A C 1 . X=1 GT 0/1 1/1',
      'd 2 x G T 2 q X=2 Y 0|1 .',
    ],
  };
  for (const [extension, [header, ...lines]] of Object.entries(cases)) {
    const [own, other] = lines.map((line) => line.split(' '));
    const variants = [own, ...own.map((_, i) => own.with(i, other[i]))];
    const digests = [];
    for (const fields of variants)
      digests.push(await digestOf(at(`one.${extension}`, `${header}${fields.join('\t')}\n`)));
    expect(new Set(digests).size).toBe(variants.length);
  }
});

test('mates, datasets, chunks, a sort and a command are verified too, and other tables by their bytes', async () => {
  const [r1, mate, sam] = ['r1.fq', 'r2.fq', 'reads.sam'].map(source);
  const [ofPairs, ofReads] = [await digestOf(r1, { mate }), await digestOf(sam)];
  for (const [operation, input, options, digest] of [
    ['convert', r1, { mate, output: at('1.fa'), mateOutput: at('2.fa') }, ofPairs],
    ['split', r1, { mate, chunks: 3, output: at('chunks') }, ofPairs],
    ['split', sam, { chunks: 3, format: 'cram', noReference: true, output: at('crams') }, ofReads],
    ['convert', sam, { output: at('set/'), partitionBy: 'chrom' }, ofReads],
    ['sort', sam, { output: at('s.cram'), noReference: true }, ofReads],
    ['pipe', sam, { output: at('p.cram'), noReference: true, command: ['cat'] }, ofReads],
  ]) {
    const summary = await job(operation, input, { ...options, verify: true, splitSize: 2000 });
    expect([summary.digest, summary.written, summary.warnings]).toEqual([digest, summary.records, []]);
  }
  const { warnings } = await job('convert', sam, { output: at('t.tsv.gz'), verify: true });
  expect(warnings).toEqual([expect.stringContaining('only its bytes')]);
});

/** Has a format's writer change one byte of what it is given, after the job has seen it. */
async function plantFault(format, kind, offsetIn) {
  const writer = await formats[format].writers[kind].load();
  vi.spyOn(formats[format].writers[kind], 'load').mockResolvedValue({
    ...writer,
    async open(...opening) {
      const sink = await writer.open(...opening);
      return {
        ...sink,
        write: (batch) => (
          (memory()[batch.start + offsetIn(memory().subarray(batch.start, batch.end))] ^= 1),
          sink.write(batch)
        ),
      };
    },
  });
}

test.each([
  ['cram', 'alignments', 'reads.sam', () => 36, 'names'],
  ['parquet', 'alignments', 'reads.sam', () => 13, 'flags'],
  ['bcf', 'variants', 'cohort.vcf', (text) => text.indexOf('\t0/') + 1, 'genotypes'],
])(
  'a fault in the encoder of %s fails the job, and nothing is written',
  async (format, kind, name, offsetIn, field) => {
    await plantFault(format, kind, offsetIn);
    const output = at(`faulty.${format}`);
    await expect(job('convert', source(name), { output, noReference: true, verify: true })).rejects.toThrow(
      `--verify failed: the part that starts with record 1 has other ${field} than it was given`,
    );
    expect(existsSync(output)).toBe(false);
  },
);
