import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { keyValueMetadata, query } from '../support/duckdb.js';
import { illuminaFastq } from '../support/fastq.js';
import { jellyfish, wrappedGenome } from '../support/kmers.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, fixture, job, scratch, seqshard } from '../support/run.js';

const at = scratch();
const reads = at('reads.fq', [...illuminaFastq(1000, 1, { coverage: 10 })].join(''));
const referee = (files, k, options) => jellyfish([files].flat(), at('counts.jf'), k, options);
const fastq = (sequences) => sequences.map((seq, i) => `@r${i}\n${seq}\n+\n${'I'.repeat(seq.length)}\n`).join('');

async function counted(inputs, options) {
  const summary = await job('kmers', inputs, { output: at('out.tsv'), ...options });
  return { ...summary, text: readFileSync(at('out.tsv'), 'utf8') };
}

/** A failing comparison of long texts would take minutes to print. */
function expectSameText(ours, theirs) {
  expect(theirs).not.toBe('');
  const lines = theirs.split('\n');
  expect(ours.split('\n').find((line, i) => line !== lines[i])).toBeUndefined();
  expect(ours.length).toBe(theirs.length);
}

describe('against jellyfish', () => {
  test.each([
    [1, {}],
    [2, { forwardOnly: true }],
    [4, { splitSize: '50k' }],
    [21, { splitSize: '20k' }],
    [21, { minCount: 3 }],
    [31, { splitSize: '100k', taskTime: 0 }],
    [32, {}],
    [32, { forwardOnly: true }],
  ])('reads, k = %i, %o', async (k, options) => {
    expectSameText((await counted(reads, { k, ...options })).text, referee(reads, k, options).counts);
  });

  test.each([
    [21, 60, 997],
    [32, 7, 411],
    [2, 80, 5000],
  ])('a genome, k = %i, in lines of %i and splits of %i', async (k, lineLength, splitSize) => {
    const genome = at('genome.fa', wrappedGenome(randomFrom(k), 40_000, lineLength));
    const { text, records, splits } = await counted(genome, { k, splitSize, chunkLength: 500 });
    expectSameText(text, referee(genome, k).counts);
    expect(records).toBe(4);
    expect(splits).toBeGreaterThan(8);
  });

  test('so many runs that they are merged first', async () => {
    const short = at('short.fq', fastq(Array.from({ length: 1500 }, (_, i) => randomFrom(i).text(12))));
    expectSameText((await counted(short, { k: 6, splitSize: 30 })).text, referee(short, 6).counts);
  });

  test('several inputs add up, and the summary has the totals', async () => {
    const { text, result } = await counted([reads, reads], { k: 15, minCount: 4 });
    expectSameText(text, referee([reads, reads], 15, { minCount: 4 }).counts);
    const all = referee([reads, reads], 15).counts.match(/\d+/g);
    expect(result).toEqual({
      output: at('out.tsv'),
      total: all.reduce((sum, count) => sum + Number(count), 0),
      distinct: all.length,
      kept: all.filter((count) => count >= 4).length,
    });
  });

  test('the histogram, as text and as Parquet', async () => {
    const expected = referee(reads, 21).histogram();
    expectSameText((await counted(reads, { k: 21, histogram: true, splitSize: '90k' })).text, expected);
    await job('kmers', reads, { k: 21, histogram: true, minCount: 2, output: at('histogram.parquet') });
    const rows = await query('FROM read_parquet($1)', at('histogram.parquet'));
    expectSameText(rows.map(({ count, kmers }) => `${count}\t${kmers}\n`).join(''), expected.replace(/^1\t.*\n/, ''));
  });

  test('Parquet and BGZF hold the same counts', async () => {
    const { counts } = referee(reads, 21);
    for (const name of ['out.parquet', 'out.tsv.gz']) await job('kmers', reads, { k: 21, output: at(name) });
    const rows = await query('FROM read_parquet($1)', at('out.parquet'));
    expectSameText(rows.map(({ kmer, count }) => `${kmer}\t${count}\n`).join(''), counts);
    expect(JSON.parse((await keyValueMetadata(at('out.parquet')))['seqshard.kmers'])).toEqual({
      k: 21,
      canonical: true,
      minCount: 1,
      histogram: false,
    });
    expectSameText(gunzipSync(readFileSync(at('out.tsv.gz'))).toString(), counts);
  });

  test('the command prints them, on two threads', async () => {
    const { stdout, stderr } = await seqshard(['kmers', reads, '-k', 19, '-j', 2, '--split-size', '40k']);
    expect(stderr).toBe('');
    expectSameText(stdout, referee(reads, 19).counts);
  });
});

function plainCounts(sequences, k) {
  const counts = new Map();
  for (const stretch of sequences.flatMap((bases) =>
    bases
      .toUpperCase()
      .replaceAll('U', 'T')
      .split(/[^ACGT]/),
  )) {
    for (let i = 0; i + k <= stretch.length; i++) {
      const kmer = stretch.slice(i, i + k);
      const reverse = Array.from(kmer, (base) => 'TGCA'['ACGT'.indexOf(base)]).reverse();
      const [least] = [kmer, reverse.join('')].sort();
      counts.set(least, 1 + (counts.get(least) ?? 0));
    }
  }
  return Array.from(counts, ([kmer, count]) => `${kmer}\t${count}\n`)
    .sort()
    .join('');
}

test('any k and split size give the counts of a plain loop', async () => {
  const bases = fc.string({ unit: fc.constantFrom(...'ACGTacgt'.repeat(8), 'N', 'U'), maxLength: 120, size: 'max' });
  const sequences = fc.array(bases, { minLength: 1, maxLength: 5 });
  const [ks, sizes] = [32, 90].map((max) => fc.integer({ min: 1, max }));
  const property = fc.asyncProperty(sequences, ks, sizes, sizes, async (all, k, splitSize, chunkLength) => {
    const fasta = all.map((seq, i) => `>s${i}\r\n${seq.replace(/.{1,9}/g, '$&\r\n')}`).join('');
    const { text } = await counted(at('input', splitSize % 3 ? fasta : fastq(all)), { k, splitSize, chunkLength });
    expect(text).toBe(plainCounts(all, k));
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test('poly-A that fills more than a run is counted across its edge', async () => {
  const { text } = await counted(at('a.fq', fastq(Array(9).fill('A'.repeat(1_000_000)))), { k: 32 });
  expect(text).toBe(`${'A'.repeat(32)}\t${9 * (1_000_000 - 31)}\n`);
});

test('an input without k-mers gives an empty table', async () => {
  await job('kmers', at('none.fq', fastq(['ACGT', 'NNNNNNNN'])), { k: 5, output: at('none.parquet') });
  expect(await query('SELECT kmer, count FROM read_parquet($1)', at('none.parquet'))).toEqual([]);
});

test.each([
  [[reads], /-k is missing/],
  [[reads, '-k', 33], /-k must be a whole number from 1 to 32/],
  [[reads, '-k', 5, '-o', at('out.bam')], /kmers cannot be written as bam/],
  [[fixture('released/sources/cohort.vcf'), '-k', 5], /it holds variants/],
])('wrong usage %#', async (args, cause) => {
  expectRefusal(await seqshard(['kmers', ...args]), cause, 2);
});

test('a damaged read fails the job, and nothing is written', async () => {
  const damaged = at('damaged.fq', `${fastq(['ACGTACGT'])}@cut\nACGT\n+\nII\n`);
  await expect(job('kmers', damaged, { k: 3, output: at('damaged.tsv') })).rejects.toMatchObject({ code: 'bad-input' });
  expect(existsSync(at('damaged.tsv'))).toBe(false);
});
