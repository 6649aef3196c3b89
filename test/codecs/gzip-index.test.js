import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, test } from 'vitest';
import { run } from '../../lib/api/run.js';
import { expectRefusal, job, scratch, seqshard } from '../support/run.js';
import { expectText, fastq, flipped } from './support.js';

const at = scratch();
const text = fastq(2000, 1, { coverage: 1 });
const file = at('a.fq.gz', gzipSync(text, { memLevel: 4 }));
const other = at('b.fq.gz', gzipSync(fastq(1500, 2), { memLevel: 4 }));
const gzipIndex = at('a.index');

async function count(...inputs) {
  let surveyed = false;
  const document = { version: 1, operation: 'count', inputs, workers: 1, splitSize: '20k', gzipIndex };
  const { records } = await run(document, { onProgress: ({ stage }) => (surveyed ||= stage === 'gzip-blocks') });
  return { records, surveyed };
}

beforeEach(async () => {
  rmSync(gzipIndex, { force: true });
  expect(await count(file)).toEqual({ records: 2000, surveyed: true });
});

test('an index spares the survey, for a copy too, at any split size', async () => {
  expect(await count(at('copy.gz', readFileSync(file)))).toEqual({ records: 2000, surveyed: false });
  for (const splitSize of [1, '33k', '70k'])
    expect((await expectText(file, text, { gzipIndex, splitSize })).splits).toBeGreaterThan(2);
});

test('it is made anew for another input, and serves several', async () => {
  expect(await count(other)).toEqual({ records: 1500, surveyed: true });
  expect(await count(file, other)).toEqual({ records: 3500, surveyed: true });
  expect(await count(other, file)).toEqual({ records: 3500, surveyed: false });
});

test('an input of the same size does not match', async () => {
  const stored = (seed) =>
    at('same.gz', gzipSync(`@r\n${seed.repeat(90_000)}\n+\n${'I'.repeat(90_000)}\n`, { level: 0 }));
  await count(stored('A'));
  expect(await count(stored('C'))).toEqual({ records: 1, surveyed: true });
});

test('one that is empty or cut short is made anew', async () => {
  const index = readFileSync(gzipIndex);
  for (const length of [0, 10, 50, index.length - 1]) {
    writeFileSync(gzipIndex, index.subarray(0, length));
    expect(await count(file)).toEqual({ records: 2000, surveyed: true });
  }
  expect(readFileSync(gzipIndex).equals(index)).toBe(true);
});

test('a job that fails leaves the index as it was', async () => {
  const [index, bytes] = [gzipIndex, other].map((name) => readFileSync(name));
  await expect(count(at('bad.gz', flipped(bytes, 8 * (bytes.length - 8))))).rejects.toThrow(/fails its CRC/);
  expect(readFileSync(gzipIndex).equals(index)).toBe(true);
});

test('a damaged history is blamed on the index', async () => {
  writeFileSync(gzipIndex, flipped(readFileSync(gzipIndex), 8 * 50_000));
  await expect(count(file)).rejects.toThrow(/a\.index: this gzip index is damaged/);
});

test('any other file is left alone', async () => {
  const before = readFileSync(other);
  expectRefusal(await seqshard(['count', file, '--gzip-index', other]), /b\.fq\.gz: this is not a gzip index/, 2);
  expect(readFileSync(other).equals(before)).toBe(true);
});

test('the index cannot go to stdout', async () => {
  const input = at('one.fq.gz', gzipSync('@r\nA\n+\nI\n'));
  await expect(job('count', input, { gzipIndex: '-' })).rejects.toThrow('--gzip-index must name a file');
});
