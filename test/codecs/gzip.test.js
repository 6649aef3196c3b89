import { constants, crc32, createGzip, gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { operations } from '../../lib/operations/index.js';
import { wantsCheckpoints } from '../../lib/stages/read/surveys/checkpoints.js';
import { fileStore } from '../../lib/storage/file.js';
import { bgzf, HEADER, plainBam } from '../support/bam.js';
import { randomFrom } from '../support/random.js';
import { sourceJob as job, scratch, seqshard } from '../support/run.js';
import { awkwardBytes, decoded, expectText, fastq, flipped, gzipOfOneBlock, through } from './support.js';

const at = scratch();
const text = fastq(2500, 1, { coverage: 1 });
/** A time limit makes one worker survey as many would. */
const SURVEYED = { taskTime: 1000 };

function cut(bytes, size) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}

async function withFlushes(plain, kind) {
  const gzip = createGzip();
  const chunks = gzip.toArray();
  for (const piece of cut(plain, 30_001)) {
    gzip.write(piece);
    await new Promise((done) => gzip.flush(kind, done));
  }
  gzip.end();
  return Buffer.concat(await chunks);
}

const members = (plain, size, options) => Buffer.concat(cut(plain, size).map((piece) => gzipSync(piece, options)));

const files = {
  'gzip -1': through('gzip', ['-1'], text),
  'gzip -9': through('gzip', ['-9'], text),
  pigz: through('pigz', ['-b', 32], text),
  libdeflate: through('libdeflate-gzip', [], text),
  'short blocks': gzipSync(text, { memLevel: 2 }),
  'sync flushes': await withFlushes(text, constants.Z_SYNC_FLUSH),
  'partial flushes': await withFlushes(text, constants.Z_PARTIAL_FLUSH),
  'level 0': gzipSync(text, { level: 0 }),
  'fixed codes': gzipSync(text, { strategy: constants.Z_FIXED }),
  'no matches': gzipSync(text, { strategy: constants.Z_HUFFMAN_ONLY }),
  'one block': gzipOfOneBlock(text),
  members: Buffer.concat([gzipSync(''), members(text, 30_011), gzipSync('')]),
  'zero padding': Buffer.concat([gzipSync(text), Buffer.alloc(70_000)]),
  'BGZF, then gzip': Buffer.concat([bgzf(text.subarray(0, 200_000)), members(text.subarray(200_000), 500_000)]),
  'gzip between BGZF': Buffer.concat([
    bgzf(text.subarray(0, 100_000)),
    members(text.subarray(100_000, 800_000), 500_000),
    bgzf(text.subarray(800_000)),
  ]),
  'gzip, then BGZF': Buffer.concat([gzipSync(text.subarray(0, 200_000)), bgzf(text.subarray(200_000))]),
};

describe.each(Object.entries(files))('%s', (name, bytes) => {
  const file = at(`${name}.fq.gz`, bytes);

  test('gives the records of zcat at any split size', async () => {
    const expected = through('zcat', [], bytes);
    expect(expected.equals(text)).toBe(true);
    await expectText(file, expected);
    const sizes = fc.integer({ min: 9, max: 17 }).chain((bits) => fc.integer({ min: 1 << bits, max: 2 << bits }));
    const isExact = async (splitSize) => void (await expectText(file, expected, { splitSize, ...SURVEYED }));
    await fc.assert(fc.asyncProperty(sizes, isExact), { seed: bytes.length, numRuns: 4 });
  });

  test('is continued by tasks that have no time', () => expectText(file, text, { splitSize: 90_000, taskTime: 0 }));
});

test('any bytes inflate as zlib does', async () => {
  const random = randomFrom(1);
  for (let i = 0; i < 60; i++) {
    const plain = awkwardBytes(random, random.pick([40, 4000, 400_000]));
    const options = { level: random.below(10), strategy: random.below(5), memLevel: random.between(1, 9) };
    expect((await decoded(at('any.gz', gzipSync(plain, options)))).equals(plain), `case ${i}`).toBe(true);
  }
});

test('a header may have every optional field, and its CRC is checked', async () => {
  const header = Buffer.from(`\x1f\x8b\x08\x1e\0\0\0\0\0\x03\x04\0AB\0\0${'n'.repeat(300_000)}\0comment\0`, 'latin1');
  const sum = Buffer.from(Uint16Array.of(crc32(header)).buffer);
  const bytes = Buffer.concat([header, sum, files['gzip -1'].subarray(10)]);
  expect(gunzipSync(bytes).equals(text)).toBe(true);
  await expectText(at('fields.gz', bytes), text, { splitSize: '50k', ...SURVEYED });
  await expect(job('count', at('fields.gz', flipped(bytes, 800)))).rejects.toThrow(
    /gzip header at byte 0 fails its CRC/,
  );
});

test('a split size of one byte cuts at every block', async () => {
  const small = fastq(60);
  const { splits } = await expectText(at('tiny.gz', members(small, 1000)), small, { splitSize: 1, ...SURVEYED });
  expect(splits).toBe(1 + Math.ceil(small.length / 1000));
});

test('the plain gzip after BGZF is split too, and is no cause for a warning', async () => {
  const summary = await job('count', at('BGZF, then gzip.fq.gz'), { splitSize: '40k', ...SURVEYED });
  expect(summary).toMatchObject({ records: 2500, warnings: [] });
  expect(summary.splits).toBeGreaterThan(3);
});

test('a long FASTA is split', async () => {
  const random = randomFrom(2);
  const sequence = (name, lines) => `>${name}\n${Array.from({ length: lines }, () => `${random.text(60)}\n`).join('')}`;
  const file = at('long.fa', sequence('one', 9000) + sequence('two', 3) + sequence('three', 4000));
  const output = at('plain.fa');
  await job('convert', file, { output });
  const plain = through('cat', [output]);
  const summary = await expectText(at('long.fa.gz', gzipSync(plain)), plain, { splitSize: '30k', ...SURVEYED });
  expect(summary.records).toBe(3);
  expect(summary.splits).toBeGreaterThan(5);
});

test('a gzip file stored inside another fools the guesses, and the seam check repairs them', async () => {
  // The inner file is the value of a tag, so that the whole is still a valid BAM.
  const inner = [...files['short blocks']].join(',');
  const read = (i) => `r${i}\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI\tXZ:B:C,${inner}\n`;
  const file = at('nested.gz', gzipSync(plainBam(HEADER + read(1) + read(2)), { level: 0 }));
  const stages = new Set();
  const { run } = await import('../../lib/api/run.js');
  const document = { version: 1, operation: 'count', inputs: [file], workers: 1, splitSize: '9k', ...SURVEYED };
  expect((await run(document, { onProgress: ({ stage }) => stages.add(stage) })).records).toBe(2);
  expect(stages).toContain('gzip-boundaries');
});

test('a block of megabytes is entered in its middle', async () => {
  const long = fastq(9000);
  const bytes = gzipOfOneBlock(long);
  expect(bytes.length).toBeGreaterThan(1 << 20);
  await expectText(at('block.gz', bytes), long, { splitSize: '100k', taskTime: 0 });
});

describe('damage', () => {
  const bytes = Buffer.concat([gzipSync(text.subarray(0, 400_000), { memLevel: 4 }), gzipSync(text.subarray(400_000))]);
  const modes = [{}, { splitSize: '20k', ...SURVEYED }];
  const expectRefused = async (damaged, cause = /./) => {
    for (const options of modes) {
      const error = await job('count', at('bad.gz', damaged), options).then(
        () => undefined,
        (error) => error,
      );
      expect(error).toMatchObject({ code: 'bad-input', message: expect.stringMatching(cause) });
    }
  };

  test('a flipped bit is an error', async () => {
    const random = randomFrom(3);
    for (let i = 0; i < 15; i++) await expectRefused(flipped(bytes, random.between(80, 8 * bytes.length - 1)));
  });

  test('a cut is an error', async () => {
    for (const length of [5, 10, 11, 5000, bytes.length - 5000, -9, -8, -4, -1])
      await expectRefused(bytes.subarray(0, length), /bad\.gz: .* cut short/);
  });

  test('the checksums of a member that spans splits are checked', async () => {
    await expectRefused(flipped(bytes, 8 * (bytes.length - 8)), /gzip member that ends at byte [\d,]+ fails its CRC/);
    await expectRefused(flipped(bytes, 8 * (bytes.length - 4)), /is not of the size that it states/);
    // A changed base leaves valid deflate and valid FASTQ.
    const stored = Buffer.from(files['level 0']);
    stored.write('ACGA', stored.indexOf('ACGT', 300_000));
    await expectRefused(stored, /fails its CRC/);
  });
});

describe('the survey', () => {
  const large = gzipSync(Buffer.concat(Array(20).fill(text)), { level: 1 });
  const file = at('large.gz', large);

  test('runs for two workers and a split size, but not for one', async () => {
    const count = async (workers) =>
      JSON.parse((await seqshard(['count', file, '--split-size', '500k', '-j', workers, '--json'])).stdout);
    expect(await count(2)).toMatchObject({ records: 50_000, splits: Math.ceil(large.length / 512_000) });
    expect(await count(1)).toMatchObject({ records: 50_000, splits: 1 });
  });

  test('lets each task read little more than its range', async () => {
    const read = vi.spyOn(fileStore, 'read');
    await job('count', file, { splitSize: '1M', ...SURVEYED });
    const total = read.mock.calls.reduce((sum, [{ url }, , into]) => sum + (url === file ? into.length : 0), 0);
    read.mockRestore();
    expect(total / large.length).toBeGreaterThan(2);
    expect(total / large.length).toBeLessThan(2.6);
  });

  test('is not paid for where it cannot win', () => {
    const wants = (size, total, operation, engine) =>
      wantsCheckpoints(size, total, {}, { engine, effort: operations[operation].effort });
    const two = { workers: 2, remote: false };
    expect(wants(1e9, 1e9, 'convert', { workers: 1, remote: false })).toBe(false);
    expect(wants(1e9, 1e9, 'count', two)).toBe(false);
    expect(wants(1e9, 8e9, 'convert', two)).toBe(false);
    expect(wants(1e6, 1e6, 'convert', two)).toBe(false);
    expect(wants(1e9, 1e9, 'convert', two)).toBe(true);
    expect(wants(1e9, 1e9, 'count', { workers: 1, remote: true })).toBe(true);
  });
});
