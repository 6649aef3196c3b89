import { readFileSync, rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { query } from '../support/duckdb.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';
import { converted, cuts, fastaOf, RUNS, saved, styles, textOf, tinyBlocks, titles, wrap } from './support.js';

const at = scratch();
const sequences = fc.array(fc.record({ title: titles, seq: textOf('ACGT', { maxLength: 130 }) }), {
  minLength: 1,
  maxLength: 5,
});
const chunkLengths = fc.constantFrom(1, 4, 16, 25, 60, 1000);

function save(sequences, style) {
  const lines = sequences.flatMap(({ title, seq }) => [`>${title}`, ...wrap(seq, style.width)]);
  const text = saved(style.blankLine ? lines.flatMap((line) => [line, '']) : lines, style);
  return at('any.fa', style.blockSize ? tinyBlocks(text, style.blockSize) : text);
}

test('any FASTA gives rows at multiples of the chunk length, with no repair, and comes back', async () => {
  await fc.assert(
    fc.asyncProperty(sequences, styles, cuts, chunkLengths, async (sequences, style, cut, chunkLength) => {
      const output = at('any.parquet');
      const summary = await job('convert', save(sequences, style), { output, chunkLength, ...cut });
      expect(summary).toMatchObject({ records: sequences.length, repairedSplits: 0 });
      const rows = sequences.flatMap(({ title, seq }) =>
        (seq ? wrap(seq, chunkLength) : ['']).map((seq, i) => ({
          name: title.split(/\s/)[0],
          pos: 1 + i * chunkLength,
          seq,
        })),
      );
      expect(await query('SELECT name, pos::INT AS pos, seq FROM read_parquet($1)', output)).toEqual(rows);
      const back = await converted(output, at('back.fa'), { ...cut, splitSize: 100 });
      expect(back).toMatchObject({ records: sequences.length, text: fastaOf(sequences) });
      expect((await job('count', output)).records).toBe(sequences.length);
    }),
    RUNS,
  );
});

test('chunks overlap so that every k-mer is seen once, also from Parquet', async () => {
  const ks = fc.integer({ min: 1, max: 32 });
  await fc.assert(
    fc.asyncProperty(sequences, styles, cuts, chunkLengths, ks, async (sequences, style, cut, chunkLength, k) => {
      const counts = {};
      for (const { seq } of sequences) {
        for (let i = 0; i + k <= seq.length; i++) counts[seq.slice(i, i + k)] = 1 + (counts[seq.slice(i, i + k)] ?? 0);
      }
      const input = save(sequences, style);
      await job('convert', input, { output: at('any.parquet'), chunkLength, splitSize: 50 });
      for (const [file, splitSize] of [
        [input, cut.splitSize + 10],
        [at('any.parquet'), 400],
      ]) {
        await job('kmers', file, { k, forwardOnly: true, output: at('kmers.tsv'), chunkLength, splitSize });
        const lines = readFileSync(at('kmers.tsv'), 'latin1').split('\n').filter(Boolean);
        expect(lines.sort()).toEqual(
          Object.entries(counts)
            .map((pair) => pair.join('\t'))
            .sort(),
        );
      }
    }),
    { ...RUNS, numRuns: RUNS.numRuns >> 2 },
  );
});

const random = randomFrom(5);
const genome = [30_000, 10, 5000, 20_000].map((length, i) => ({
  title: `chr${i} of a test`,
  seq: random.text(length),
}));

test('a .fai places the splits, and a stale one is found out', async () => {
  const text = fastaOf(genome);
  const input = at('genome.fa', text);
  const cut = { splitSize: 1013, chunkLength: 1000 };
  tool('samtools', ['faidx', input]);
  expect(await converted(input, at('out.fa'), cut)).toMatchObject({ text, repairedSplits: 0 });

  const reordered = fastaOf(genome.toReversed());
  const stale = await converted(at('genome.fa', reordered), at('out.fa'), cut);
  expect(stale.text).toBe(reordered);
  expect(stale.repairedSplits).toBeGreaterThan(0);

  at('genome.fa.fai', 'not an index');
  expect(await converted(input, at('out.fa'), cut)).toMatchObject({ text: reordered, repairedSplits: 0 });
  rmSync(at('genome.fa.fai'));
});

test('a sequence on one line is no record to hold whole, and its tasks can be continued', async () => {
  const seq = random.text(1_500_000);
  const inputs = [at('line.fa', `>long\n${seq}`), at('short.fa', '>short\nAC>GT\n')];
  const options = { maxRecordSize: '100k', chunkLength: 50_000, splitSize: '600k', taskTime: 0 };
  const { text, records } = await converted(inputs, at('out.fa'), options);
  expect(text).toBe(
    fastaOf([
      { title: 'long', seq },
      { title: 'short', seq: 'AC>GT' },
    ]),
  );
  expect(records).toBe(2);
  expect((await job('stats', inputs, options)).result).toMatchObject({ sequences: 2, minLength: 5, n50: seq.length });
});
