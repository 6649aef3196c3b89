import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cuts, fastaOf, fastqOf, RUNS, tinyBlocks } from '../reads/support.js';
import { cohortVcf } from '../support/cohort.js';
import { illuminaFastq } from '../support/fastq.js';
import { fixture, job, scratch, tool } from '../support/run.js';

const at = scratch();
const textOf = (file) => String(gunzipSync(readFileSync(file)));
const read = (title, length = 4) => ({ title, seq: 'A'.repeat(length), qual: '@'.repeat(length) });
const stores = fc.constantFrom(String, gzipSync, (text) => tinyBlocks(text, 37));

function split(inputs, chunks, options) {
  rmSync(at('out'), { recursive: true, force: true });
  return job('split', inputs, { chunks, output: at('out'), ...options });
}

/** A record's chunk follows from its number alone. */
function inChunks(records, chunks) {
  const all = Array.from({ length: chunks }, () => []);
  records.forEach((record, i) => all[Math.floor((i * chunks) / records.length)].push(record));
  return all.filter(({ length }) => length > 0);
}

test('lanes of pairs give the same chunks at any split size, with mates in step', async () => {
  const lanes = fc.array(fc.array(fc.tuple(fc.nat(40), fc.nat(40)), { minLength: 1, maxLength: 5 }), {
    minLength: 1,
    maxLength: 5,
  });
  await fc.assert(
    fc.asyncProperty(lanes, fc.integer({ min: 1, max: 6 }), stores, cuts, async (lanes, chunks, store, cut) => {
      const pairs = lanes.map((lane, n) => lane.map((lengths, i) => lengths.map((size) => read(`p${n}.${i}`, size))));
      const fastq = (some, mate) => fastqOf(some.map((pair) => pair[mate]));
      const [inputs, mate] = [0, 1].map((m) => pairs.map((lane, n) => at(`L${n}_R${m + 1}.fq`, store(fastq(lane, m)))));
      const expected = inChunks(pairs.flat(), chunks);
      const { records, result } = await split(inputs, chunks, { mate, ...cut });
      expect(records).toBe(pairs.flat().length);
      expect(result.chunks.map((files) => files.map(textOf))).toEqual(
        expected.map((all) => [fastq(all, 0), fastq(all, 1)]),
      );

      const both = at('both.fq', store(fastqOf(pairs.flat(2))));
      const interleaved = await split(both, chunks, { interleaved: true, ...cut });
      expect(interleaved.result.chunks.flat().map(textOf)).toEqual(expected.map((all) => fastqOf(all.flat())));
    }),
    { ...RUNS, numRuns: RUNS.numRuns / 2 },
  );
});

test('neighbours of one name stay in the chunk of the first of them', async () => {
  const groups = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(groups, fc.integer({ min: 1, max: 5 }), cuts, async (groups, chunks, cut) => {
      const reads = groups.flatMap((size, i) => Array(size).fill(read(`r${i}`)));
      const expected = Array(chunks).fill('');
      for (const one of reads) expected[Math.floor((reads.indexOf(one) * chunks) / reads.length)] += fastqOf([one]);
      const { result } = await split(at('groups.fq', fastqOf(reads)), chunks, cut);
      expect(result.chunks.flat().map(textOf)).toEqual(expected.filter(Boolean));
    }),
    RUNS,
  );
});

test('a gzip pair has the reads that seqkit split2 gives', async () => {
  const [input, mate] = [1, 2].map((mate) =>
    at(`a_R${mate}_001.fq.gz`, gzipSync([...illuminaFastq(4000, 3, { mate })].join(''))),
  );
  tool('seqkit', ['split2', '-1', input, '-2', mate, '-s', 1000, '-O', at('peer')]);
  const peer = (chunk) => [1, 2].map((mate) => textOf(at(`peer/a_R${mate}_001.part_00${chunk}.fq.gz`)));
  for (const cut of [{}, { splitSize: '100k', taskTime: 0 }]) {
    const { result } = await split(input, 4, { mate, ...cut });
    expect(result.chunks[3]).toEqual([at('out/a.part004_R1.fastq.gz'), at('out/a.part004_R2.fastq.gz')]);
    expect(result.chunks.map((files) => files.map(textOf))).toEqual([1, 2, 3, 4].map(peer));
    tool('bgzip', ['-t', result.chunks[0][0]]);
  }
});

test.each([
  ['samtools', () => fixture('reads.bam'), ['view']],
  ['bcftools', () => at('cohort.vcf', [...cohortVcf(90, 3, 1)].join('')), ['view', '-H']],
])('%s reads each chunk as a whole file, with an index', async (program, make, view) => {
  const input = make();
  const recordsOf = async (cut) =>
    (await split(input, 3, { writeIndex: true, ...cut })).result.chunks.map(([file]) => tool(program, [...view, file]));
  const chunks = await recordsOf({});
  expect(chunks.join('')).toBe(tool(program, [...view, input]));
  const sizes = chunks.map((text) => text.split('\n').length);
  expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(2);
  expect(await recordsOf({ splitSize: '5k', taskTime: 0 })).toEqual(chunks);
  expect(readdirSync(at('out'))).toHaveLength(6);
});

test('chosen records and features are dealt evenly', async () => {
  const { records, result } = await split(fixture('reads.bam'), 2, { regions: ['chr2'], splitSize: '20k' });
  expect(result.chunks.map(([file]) => Number(tool('samtools', ['view', '-c', file])))).toEqual([
    records / 2,
    records / 2,
  ]);
  const lines = ['c\t1\t2\n', 'c\t3\t4\n', 'd\t5\t6\n'];
  const features = await split(at('a.bed', lines.join('')), 3, { compression: 'none' });
  expect(features.result.chunks.map(([file]) => readFileSync(file, 'utf8'))).toEqual(lines);
});

test('sequences stay whole, and count by their bases', async () => {
  const sequences = [300, 99, 99, 99].map((length, i) => read(`s${i}`, length));
  for (const cut of [{}, { splitSize: 70, chunkLength: 50 }]) {
    const { result } = await split(at('genome.fa', fastaOf(sequences)), 2, cut);
    expect(result.chunks.flat().map(textOf)).toEqual([fastaOf(sequences.slice(0, 1)), fastaOf(sequences.slice(1))]);
  }
});

test('too few records draw a warning, and chunks of an earlier run are not left among new ones', async () => {
  const input = at('few.fq', fastqOf([read('a'), read('b'), read('c')]));
  expect((await split(input, 5)).warnings).toEqual(['the records fill only 3 of 5 chunks, so no more are written.']);
  const again = (chunks) => job('split', input, { chunks, output: at('out') });
  expect((await again(3)).result.chunks).toHaveLength(3);
  await expect(again(2)).rejects.toThrow('few.part003.fastq.gz: this chunk of an earlier run');
});

test('a lane that is out of step names its own files, and nothing is written', async () => {
  const [a1, a2, b1, b2] = Object.entries({ a1: 'a', a2: 'a', b1: 'b', b2: 'bc' }).map(([name, titles]) =>
    at(`${name}.fq`, fastqOf([...titles].map((title) => read(title)))),
  );
  await expect(split([a1, b1], 2, { mate: [a2, b2] })).rejects.toThrow(/b2\.fq: pair 2 .* since .*b1\.fq ends/);
  expect(existsSync(at('out'))).toBe(false);
});
