import { existsSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { query } from '../support/duckdb.js';
import { illuminaFastq } from '../support/fastq.js';
import { fixture, job, scratch, tool } from '../support/run.js';
import { converted, cuts, fastqOf, RUNS, seqkitStats, tinyBlocks } from './support.js';

const at = scratch();
const read = (title, length = 4) => ({ title, seq: 'A'.repeat(length), qual: '@'.repeat(length) });
const named = (name, ...titles) => at(name, fastqOf(titles.map((title) => read(title))));
const stores = fc.constantFrom(
  (text) => text,
  gzipSync,
  (text) => tinyBlocks(text, 37),
);

test('trimmed and differently compressed mates pair up at any split size', async () => {
  const lengths = fc.array(fc.tuple(fc.nat(60), fc.nat(60)), { minLength: 1, maxLength: 12 });
  await fc.assert(
    fc.asyncProperty(lengths, stores, stores, cuts, async (lengths, store, storeMates, cut) => {
      const pairs = lengths.map(([first, second], i) => [read(`p${i}/1 x`, first), read(`p${i}/2\ty`, second)]);
      const [firsts, seconds] = [0, 1].map((mate) => fastqOf(pairs.map((pair) => pair[mate])));
      const mate = at('2.fq', storeMates(seconds));
      const zipped = await converted(at('1.fq', store(firsts)), at('both.fq'), { mate, ...cut });
      expect(zipped).toMatchObject({ records: pairs.length, text: fastqOf(pairs.flat()) });

      const options = { interleaved: true, mateOutput: at('b.fq'), ...cut };
      const unzipped = await converted(at('both', store(zipped.text)), at('a.fq'), options);
      expect(unzipped).toMatchObject({ records: pairs.length, text: firsts });
      expect(readFileSync(at('b.fq'), 'latin1')).toBe(seconds);
    }),
    RUNS,
  );
});

const [firsts, seconds] = [1, 2].map((mate) => [...illuminaFastq(3000, 3, { mate })].join(''));
const trimmed = () => tool('seqkit', ['subseq', '-r', '1:97'], { input: seconds });

test.each([{}, { splitSize: '400k', taskTime: 0 }])(
  'pairs of many batches go to Parquet and back (%o)',
  async (cut) => {
    const [input, mate] = [at('1.fq', firsts), at('2.fq', trimmed())];
    await job('convert', input, { mate, output: at('pairs.parquet'), ...cut });
    const sql = 'SELECT count(*)::INT AS n FROM read_parquet($1) WHERE name = mate_name AND len(mate_qual) = 97';
    expect(await query(sql, at('pairs.parquet'))).toEqual([{ n: 3000 }]);
    expect((await job('count', at('pairs.parquet'))).records).toBe(3000);

    await job('convert', at('pairs.parquet'), { output: at('both.fq'), ...cut });
    const back = await converted(at('both.fq'), at('a.fq'), { interleaved: true, mateOutput: at('b.fq.gz'), ...cut });
    expect(back.text).toBe(firsts);
    expect(tool('bgzip', ['-dc', at('b.fq.gz')])).toBe(readFileSync(mate, 'latin1'));

    const { result } = await job('stats', input, { mate, ...cut });
    expect(result).toMatchObject({ sequences: 6000, bases: 3000 * (151 + 97) });
    expect(result.mates[1].q30Percent).toBeCloseTo(seqkitStats(mate)['Q30(%)'], 2);
  },
);

test('FASTA pairs are read whole, and have no qualities', async () => {
  const options = { mate: at('2.fa', '>a/2\nGG\nG\n>b/2\nT\n'), chunkLength: 2, splitSize: 3 };
  const input = at('1.fa', '>a/1\nAAA\nAA\n>b/1\nC\n');
  expect((await converted(input, at('both.fa'), options)).text).toBe('>a/1\nAAAAA\n>a/2\nGGG\n>b/1\nC\n>b/2\nT\n');
  await expect(converted(input, at('both.fq'), options)).rejects.toThrow('the read "a/1" has no qualities');
});

test.each([
  [['a', 'b', 'c'], ['a', 'c'], /pair 2 has the names "b" and "c"/],
  [['a', 'b/1'], ['a', 'b/3'], /pair 2 has the names "b\/1" and "b\/3"/],
  [['a', 'b'], ['a'], /1\.fq: pair 2 has only the read "b", since .*2\.fq ends/],
  [['a'], ['a', 'b'], /2\.fq: pair 2 has only the read "b", since .*1\.fq ends/],
  [['a'], [], /pair 1 has only the read "a"/],
  [[], ['a'], /pair 1 lacks a read/],
  [['a', 'a', 'b', 'c', 'c'], undefined, /pair 2 has the names "b" and "c"/],
  [['a', 'a', 'b'], undefined, /pair 2 has only the read "b"/],
])('%j does not pair with %j', async (reads, mates, message) => {
  const options = mates ? { mate: named('2.fq', ...mates) } : { interleaved: true };
  for (const cut of [{ splitSize: 5 }, {}, { taskTime: 0 }]) {
    const output = at('never.fq');
    await expect(job('convert', named('1.fq', ...reads), { output, ...options, ...cut })).rejects.toThrow(message);
    expect(existsSync(output)).toBe(false);
  }
});

test('names may differ on request', async () => {
  const options = { mate: named('2.fq', 'x', 'y'), checkNames: false };
  expect((await job('count', named('1.fq', 'a', 'b'), options)).records).toBe(2);
});

test('damage in the file of mates names that file', async () => {
  const badSum = gzipSync(seconds);
  badSum[badSum.length - 6] ^= 1;
  for (const [content, cause] of [
    [badSum, /2\.fq: .*CRC/],
    [seconds.slice(0, -9), /2\.fq: the read at byte .* qualities/],
  ]) {
    for (const cut of [{}, { splitSize: '500k' }]) {
      await expect(job('count', at('1.fq', firsts), { mate: at('2.fq', content), ...cut })).rejects.toThrow(cause);
    }
  }
});

test('wrong usage is refused before any work', async () => {
  const [input, mate, output] = [named('1.fq', 'a'), named('2.fq', 'a'), at('never.fq')];
  for (const [inputs, options, message] of [
    [input, { mate, interleaved: true }, /not both/],
    [[input, input], { mate }, /2 inputs and 1 mate/],
    [fixture('reads.bam'), { interleaved: true }, /holds alignments/],
    [input, { mateOutput: at('b.fq') }, /takes pairs/],
    [input, { mate, mateOutput: output }, /the same file/],
    [input, { mate, output: mate }, /overwrite its own input/],
  ]) {
    const refusal = { code: 'usage', message: expect.stringMatching(message) };
    await expect(job('convert', inputs, { output, ...options })).rejects.toMatchObject(refusal);
  }
});
