import fc from 'fast-check';
import { expect, test } from 'vitest';
import { query } from '../support/duckdb.js';
import { illuminaFastq } from '../support/fastq.js';
import { job, scratch, tool } from '../support/run.js';
import { converted, cuts, fastqOf, RUNS, saved, styles, textOf, tinyBlocks, titles, wrap } from './support.js';

const at = scratch();

const reads = fc.array(
  fc.nat(40).chain((length) => {
    const lengths = { minLength: length, maxLength: length };
    return fc.record({ title: titles, seq: textOf('ACgtN*', lengths), qual: textOf('@@++I', lengths) });
  }),
  { minLength: 1, maxLength: 10 },
);

test('any FASTQ gives the same reads at any split size, also through Parquet', async () => {
  await fc.assert(
    fc.asyncProperty(reads, styles, cuts, async (reads, style, cut) => {
      const lines = reads.flatMap(({ title, seq, qual }, i) => [
        `@${title}`,
        ...wrap(seq, style.width),
        i % 2 ? '+' : `+${title}`,
        ...wrap(qual, style.width),
        ...(style.blankLine ? [''] : []),
      ]);
      const text = saved(lines, style);
      const input = at('any.fq', style.blockSize ? tinyBlocks(text, style.blockSize) : text);
      expect((await job('convert', input, { output: at('any.parquet'), ...cut })).records).toBe(reads.length);
      expect((await converted(at('any.parquet'), at('back.fq'), { splitSize: 100 })).text).toBe(fastqOf(reads));
    }),
    RUNS,
  );
});

test('where every guess is fooled, one sequential survey finds the boundaries', async () => {
  // The qualities of each read are themselves a long run of reads.
  const decoys = Array(30).fill(['@d', 'AA', '+d', 'II']).flat();
  const read = { title: 'r', seq: 'AC'.repeat(decoys.length), qual: decoys.join('') };
  const input = at('decoys.fq', `@r\n${read.seq}\n+\n${decoys.join('\n')}\n`.repeat(12));
  const { text, repairedSplits } = await converted(input, at('out.fq'), { splitSize: 601 });
  expect(text).toBe(fastqOf(Array(12).fill(read)));
  expect(repairedSplits).toBeGreaterThan(4);
});

test('tasks that run out of time hand on their rest', async () => {
  const text = [...illuminaFastq(4000, 1)].join('');
  const input = at('timed.fq', text);
  expect((await converted(input, at('out.fq'), { taskTime: 0 })).text).toBe(text);
  await job('convert', input, { output: at('timed.parquet'), taskTime: 0 });
  const [{ groups }] = await query(
    'SELECT num_row_groups::INT AS groups FROM parquet_file_metadata($1)',
    at('timed.parquet'),
  );
  expect(groups).toBeGreaterThan(4);
  await job('convert', at('timed.parquet'), { output: at('out.fq.gz'), taskTime: 0 });
  expect(tool('bgzip', ['-dc', at('out.fq.gz')])).toBe(text);
});

test('the table parts names from descriptions, and keeps any blanks', async () => {
  const reads = ['a\tBC:Z:A b', 'b c', 'é', 'd\t'].map((title) => ({ title, seq: '', qual: '' }));
  await job('convert', at('titles.fq', fastqOf(reads)), { output: at('titles.parquet') });
  expect((await query('FROM read_parquet($1)', at('titles.parquet'))).map(Object.values)).toEqual([
    ['a', 'BC:Z:A b', '', ''],
    ['b', ' c', '', ''],
    ['é', null, '', ''],
    ['d', '', '', ''],
  ]);
});

test('reads become FASTA as seqkit writes it', async () => {
  const input = at('some.fq', [...illuminaFastq(20, 2)].join(''));
  expect((await converted(input, at('out.fa'))).text).toBe(tool('seqkit', ['fq2fa', input]));
});

test('an empty file has no reads', async () => {
  expect((await job('stats', at('empty.fq', ''))).result).toMatchObject({ sequences: 0, bases: 0, n50: 0 });
  await job('convert', at('empty.fq'), { output: at('empty.parquet') });
  expect((await converted(at('empty.parquet'), at('out.fq'))).text).toBe('');
});

test.each([
  ['@b\nACGT\n+\nII\n@c\nA\n+\nI\n', 'the read at byte 9 has 4 bases but 2 qualities'],
  ['@b\nACGT\n+\nIIIII\n', 'the read at byte 9 has 4 bases but 5 qualities'],
  ['@b\nACGT\n@c\nA\n+\nI\n', 'the read at byte 9 has no "+" line'],
  ['b\nACGT\n+\nIIII\n', 'the read at byte 9 does not start with "@"'],
  ['@b\nACGT\n', "the read at byte 9 runs past the file's end"],
  [`@b\n${'A'.repeat(600)}\n+\n${'I'.repeat(600)}\n`, 'raise --max-record-size'],
])('a bad read is refused by its place (%#)', async (bad, message) => {
  const input = at('bad.fq', `@a\nA\n+\nI\n${bad}`);
  for (const splitSize of [3, '1M']) {
    await expect(job('count', input, { splitSize, maxRecordSize: 1000 })).rejects.toThrow(message);
  }
});

test('quality by cycle is the mean over the reads that reach each cycle', async () => {
  const reads = Array.from({ length: 700 }, (_, i) => {
    const qual = Array.from({ length: i % 50 }, (_, cycle) => String.fromCharCode(126 - ((i * cycle) % 60))).join('');
    return { title: 'r', seq: 'A'.repeat(qual.length), qual };
  });
  const { result } = await job('stats', at('cycles.fq', fastqOf(reads)), { splitSize: 30_000 });
  const expected = Array.from({ length: 49 }, (_, cycle) => {
    const scores = reads.filter(({ qual }) => qual.length > cycle).map(({ qual }) => qual.charCodeAt(cycle) - 33);
    return expect.closeTo(scores.reduce((sum, score) => sum + score) / scores.length, 9);
  });
  expect(result.qualityByCycle).toEqual(expected);
});
