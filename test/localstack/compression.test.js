import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fastq, flipped, through } from '../codecs/support.js';
import { query } from '../support/duckdb.js';
import { expectRefusal, scratch } from '../support/run.js';
import { bucket, onStack } from './stack.js';

const at = scratch();
const READS = 3000;
const mates = [1, 2].map((mate) => fastq(READS, 1, { mate, coverage: 1 }));

async function summaryOf(args) {
  const { stdout, stderr } = await onStack([...args, '--split-size', '60k', '--json']);
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test('bzip2 is split, and its stream checksum is checked', async () => {
  const bytes = through('bzip2', ['-1'], mates[0]);
  const input = await bucket.put('codecs/a.fq.bz2', bytes);
  const summary = await summaryOf(['convert', input, '-o', bucket.url('codecs/a.fq')]);
  expect(summary).toMatchObject({ records: READS, splits: Math.ceil(bytes.length / (60 << 10)) });
  expect((await bucket.get('codecs/a.fq')).equals(mates[0])).toBe(true);

  const damaged = await bucket.put('codecs/bad.fq.bz2', flipped(bytes, 8 * (bytes.length - 2)));
  expectRefusal(await onStack(['count', damaged, '--split-size', '100k']), /bzip2 stream .* fails its CRC/);
});

test('a gzip pair goes to Parquet in many splits, and leaves an index that is reused', async () => {
  const [first, second] = await Promise.all(
    mates.map((text, i) => bucket.put(`codecs/R${i + 1}.fastq.gz`, gzipSync(text, { memLevel: 5 }))),
  );
  const index = ['--gzip-index', bucket.url('codecs/pair.index')];
  const summary = await summaryOf(['convert', first, '--mate', second, '-o', bucket.url('codecs/R.parquet'), ...index]);
  expect(summary.records).toBe(READS);
  expect(summary.splits).toBeGreaterThan(3);

  const rows = await query('FROM read_parquet($1)', at('R.parquet', await bucket.get('codecs/R.parquet')));
  const textOf = (prefix) =>
    rows
      .map((row) => ['name', 'description', 'seq', 'qual'].map((column) => row[prefix + column]))
      .map(([name, description, seq, qual]) => `@${name} ${description}\n${seq}\n+\n${qual}\n`)
      .join('');
  expect([textOf('') === String(mates[0]), textOf('mate_') === String(mates[1])]).toEqual([true, true]);

  const saved = await bucket.get('codecs/pair.index');
  expect((await summaryOf(['count', second, ...index])).records).toBe(READS);
  expect((await bucket.get('codecs/pair.index')).equals(saved)).toBe(true);
});

test('a local index is refused', async () => {
  expectRefusal(await onStack(['count', bucket.url('a.gz'), '--gzip-index', at('a.index')]), /local files/, 2);
});
