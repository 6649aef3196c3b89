import { expect, test } from 'vitest';
import { fastaOf } from '../reads/support.js';
import { query } from '../support/duckdb.js';
import { illuminaFastq } from '../support/fastq.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, scratch, tool } from '../support/run.js';
import { bucket, onStack } from './stack.js';

const at = scratch();

async function summaryOf(args) {
  const { stdout, stderr, status } = await onStack([...args, '--json']);
  expect({ stderr, status }).toEqual({ stderr: '', status: 0 });
  return JSON.parse(stdout);
}

test('plain reads pair with BGZF mates, and go out into two files', async () => {
  const [firsts, seconds] = [1, 2].map((mate) => [...illuminaFastq(1500, 1, { mate })].join(''));
  const input = await bucket.put('pairs/1.fq', firsts);
  const mate = await bucket.put(
    'pairs/2.fq.gz',
    tool('bgzip', [], { input: Buffer.from(seconds), encoding: 'buffer' }),
  );
  const outputs = ['-o', bucket.url('pairs/a.fq'), '--mate-output', bucket.url('pairs/b.fq')];
  const summary = await summaryOf(['convert', input, '--mate', mate, ...outputs, '--split-size', '200k']);
  expect(summary).toMatchObject({ records: 1500, splits: 3 });
  expect(String(await bucket.get('pairs/a.fq'))).toBe(firsts);
  expect(String(await bucket.get('pairs/b.fq'))).toBe(seconds);

  expectRefusal(await onStack(['count', input, '--mate', at('2.fq', seconds)]), /cannot reach local files/, 2);
});

test('a long FASTA is surveyed, continued and cut into rows', async () => {
  const seq = randomFrom(1).text(1_000_000);
  const input = await bucket.put(
    'long/genome.fa',
    fastaOf([
      { title: 'chr1 long', seq },
      { title: 'chrM', seq: 'ACGT' },
    ]),
  );
  const flags = ['--split-size', '400k', '--chunk-length', 150_000, '--task-time', 0];
  const summary = await summaryOf(['convert', input, '-o', bucket.url('long/genome.parquet'), ...flags]);
  expect(summary).toMatchObject({ records: 2, splits: 3, repairedSplits: 0 });
  const file = at('genome.parquet', await bucket.get('long/genome.parquet'));
  const rows = await query(`SELECT pos::INT AS pos, seq FROM read_parquet($1) WHERE name = 'chr1'`, file);
  expect(rows.map(({ pos }) => pos)).toEqual(Array.from({ length: 7 }, (_, i) => 1 + 150_000 * i));
  expect(rows.map((row) => row.seq).join('')).toBe(seq);
});
