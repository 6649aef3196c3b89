import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectSameLines, samtoolsRecords } from '../support/alignments.js';
import { bgzf, HEADER, plainBam, randomAlignments } from '../support/bam.js';
import { corpusFiles, describeCorpus } from '../support/corpus.js';
import { withoutChunks } from '../support/duckdb.js';
import { ROOT } from '../support/environment.js';
import { randomFrom } from '../support/random.js';
import { expectRefusal, fixture, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const headerOf = (bam) => tool('samtools', ['view', '--no-PG', '-H', bam]);
const read = (name, contig, pos, rest = '4M\t*\t0\t0\tACGT\tIIII') => `${name}\t0\t${contig}\t${pos}\t60\t${rest}\n`;

function bamOf(name, lines, blockSize = 0xff00) {
  const plain = plainBam(HEADER + lines);
  const blocks = bgzf(plain, () => blockSize);
  return at(name, blocks);
}

async function convert(input, name, options) {
  await job('convert', input, { output: at(name), ...options });
  return at(name);
}

const holedCopy = async (table, condition) => at('holed.parquet', await withoutChunks(table, condition));

test('any split size and codec gives back the records of the BAM', async () => {
  const sizes = fc.integer({ min: 200, max: 30_000 });
  const codecs = fc.constantFrom('zstd', 'snappy', 'gzip', 'none');
  const tagLists = fc.constantFrom(undefined, [], ['ML:B:f', 'XS:A', 'ZZ']);
  await fc.assert(
    fc.asyncProperty(fc.nat(), sizes, sizes, codecs, tagLists, async (seed, first, second, compression, tags) => {
      const bam = bamOf('random.bam', randomAlignments(randomFrom(seed), 300), 3000);
      const table = await convert(bam, 'random.parquet', { splitSize: first, compression, tags });
      expectSameLines(samtoolsRecords(await convert(table, 'back.bam', { splitSize: second })), samtoolsRecords(bam));
      expect(headerOf(at('back.bam'))).toBe(HEADER);
      expect(await job('count', table, { splitSize: second })).toMatchObject({ records: 300, repairedSplits: 0 });
    }),
    { seed: 1, numRuns: 15 },
  );
});

test('a task that is out of time hands on the rest of its row group, across pages', async () => {
  const random = randomFrom(2);
  const long = () => `900M\t*\t0\t0\t${random.text(900)}\t*\tML:B:C,${[...random.text(random.between(1, 200), '123')]}`;
  const lines = Array.from({ length: 2500 }, (_, i) => read(`r${i}`, 'chr1', i + 1, long())).join('');
  const table = await convert(bamOf('pages.bam', lines), 'pages.parquet');
  expect(readFileSync(await convert(table, 'pages.sam', { taskTime: 0 }), 'utf8') === HEADER + lines).toBe(true);
});

test('a CIGAR too long for its field goes back into CG', async () => {
  const bam = bamOf(
    'long.bam',
    read('long', 'chr1', 5, `${'1M1I'.repeat(40_000)}\t*\t0\t0\t${'AC'.repeat(40_000)}\t*`),
  );
  const back = await convert(await convert(bam, 'long.parquet'), 'long-back.bam');
  expectSameLines(samtoolsRecords(back), samtoolsRecords(bam));
});

test('bytes that are not UTF-8, and the characters that stand in for them, come back', async () => {
  const texts = ['caf\xe9', ...['é\uf7e9', 'é'].map((text) => Buffer.from(text).toString('latin1'))];
  const lines = texts.map((text) => read('r', 'chr1', 1, `4M\t*\t0\t0\tACGT\tIIII\tXA:Z:${text}\tXB:Z:${text}`));
  const sam = `@CO\tna\xefve\n${lines.join('').repeat(20)}`;
  const table = await convert(bamOf('stray.bam', sam), 'stray.parquet', { tags: ['XA'] });
  expect(readFileSync(await convert(table, 'stray.sam'), 'latin1')).toBe(HEADER + sam);
});

test('a table without rows gives back its header', async () => {
  const table = await convert(bamOf('empty.bam', ''), 'empty.parquet');
  expect(readFileSync(await convert(table, 'empty.sam', { splitSize: 7 }), 'utf8')).toBe(HEADER);
});

describe('a job reads no more than it needs', () => {
  const bam = fixture('reads.bam');
  let table;
  beforeAll(async () => {
    table = await convert(bam, 'sorted.parquet', { splitSize: '16k' });
  });

  test('count reads no column, and a filter only its own', async () => {
    const count = (...flags) => Number(tool('samtools', ['view', '-c', ...flags, bam]));
    expect((await job('count', await holedCopy(table, 'true'))).records).toBe(count());
    const holed = await holedCopy(table, "path_in_schema NOT IN ('flag', 'mapq')");
    expect((await job('count', holed, { requireFlags: 16, minMapq: 30 })).records).toBe(count('-f', 16, '-q', 30));
    await expect(convert(holed, 'holed.sam')).rejects.toThrow(/the row group at byte 4 .*damaged/);
  });

  test('stats reads neither names, bases nor tags', async () => {
    const holed = await holedCopy(table, "path_in_schema NOT IN ('flag', 'mapq', 'rname', 'rnext')");
    expect((await job('stats', holed)).result.text).toBe(tool('samtools', ['flagstat', bam]));
  });

  test('a region skips the row groups that cannot hold it', async () => {
    const lines = Array.from({ length: 900 }, (_, i) => read(`r${i}`, i < 600 ? 'chr1' : 'chr2', 1 + 5 * (i % 600)));
    const sorted = await convert(bamOf('two.bam', lines.join(''), 4000), 'two.parquet', { splitSize: 1 });
    const holed = await holedCopy(sorted, 'row_group_id IN (0, 1, 4, 5, 6, 9, 10)');
    const sam = await convert(holed, 'region.sam', { regions: ['chr1:1004-1101'] });
    expect(readFileSync(sam, 'utf8')).toBe(HEADER + lines.slice(200, 221).join(''));
  });

  test('regions give the same reads as on the BAM', async () => {
    const unsorted = bamOf('mixed.bam', randomAlignments(randomFrom(3), 200), 300);
    const mixed = await convert(unsorted, 'mixed.parquet', { splitSize: 1 });
    for (const region of ['*', 'chr2', 'chr2:1000-2000', 'chr1:1-300,000,000', 'chr1:1,500,000,000']) {
      const expected = samtoolsRecords(await convert(unsorted, 'expected.bam', { regions: [region] }));
      expect(expected.length).toBeGreaterThan(0);
      expectSameLines(samtoolsRecords(await convert(mixed, 'actual.bam', { regions: [region] })), expected);
      expect((await job('count', mixed, { regions: [region] })).records).toBe(expected.length);
    }
  });
});

describe('what cannot be read is refused', () => {
  let table;
  let bytes;
  beforeAll(async () => {
    table = await convert(bamOf('small.bam', randomAlignments(randomFrom(4), 40)), 'small.parquet');
    bytes = readFileSync(table);
  });
  const replaced = (old, text) => Buffer.from(bytes.toString('latin1').replace(old, text), 'latin1');

  test.each([
    ['cut short', () => bytes.subarray(0, -1), /footer is missing/],
    ['of only the magic number', () => 'PAR1', /footer is missing/],
    ['with a piece cut out', () => Buffer.concat([bytes.subarray(0, 50), bytes.subarray(60)]), /does not fit/],
    ['of a later version', () => replaced(/(?<=seqshard\.version..)2/s, '3'), /version 3.*Upgrade seqshard/],
    ['of an unknown kind', () => replaced('alignments', 'assemblies'), /table of assemblies/],
    ['with spoilt metadata', () => replaced('[["chr1"', '{["chr1"'), /metadata is malformed/],
    ['compressed again', () => gzipSync(bytes), /second compression/],
  ])('a file %s', async (_name, content, cause) => {
    expectRefusal(await seqshard(['count', at('bad.parquet', content())]), cause);
  });

  test('a changed byte in a page or its header never changes a record', async () => {
    const plain = await convert(table, 'plain.parquet', { compression: 'none' });
    const expected = readFileSync(await convert(plain, 'expected.sam'), 'latin1');
    const sound = readFileSync(plain);
    const dataSize = sound.length - 12 - sound.readUInt32LE(sound.length - 8);
    const random = randomFrom(5);
    let refused = 0;
    for (let i = 0; i < 80; i++) {
      const damaged = Buffer.from(sound);
      damaged[4 + random.below(dataSize)] ^= 1 << random.below(8);
      const outcome = await convert(at('damaged.parquet', damaged), `damaged-${i}.sam`).catch((error) => error);
      if (typeof outcome === 'string') expect(readFileSync(outcome, 'latin1')).toBe(expected);
      else {
        expect(outcome).toMatchObject({ code: 'bad-input', position: '4' });
        expect(existsSync(at(`damaged-${i}.sam`))).toBe(false);
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(60);
  });
});

test('a machine that cannot read zstd says so, and does not blame the table', async () => {
  const table = await convert(fixture('reads.bam'), 'sound.parquet');
  // A copy away from `node_modules` lacks the add-on.
  cpSync(`${ROOT}/dist`, at('bare/dist'), { recursive: true });
  const oldNode = at('old-node.cjs', "delete require('node:zlib').zstdDecompressSync;");
  const command = ['--require', oldNode, at('bare/dist/cli.js'), 'convert', table, '-o', at('sound.sam')];
  const env = { HOME: at('bare') };
  const outcome = spawnSync(process.execPath, command, { env, encoding: 'utf8' });
  expectRefusal(outcome, 'reading zstd needs Node 22.15 or later, or the package @mongodb-js/zstd');
  expect(outcome.stderr).not.toContain('damaged');
  expect(existsSync(at('sound.sam'))).toBe(false);
});

describeCorpus('the BAMs of the corpus', () => {
  test.each(corpusFiles('bam').filter((bam) => bam.expect !== 'error'))('$path comes back', async ({ file, size }) => {
    const table = await convert(file, 'corpus.parquet', { splitSize: Math.ceil(size / 5) });
    const back = await convert(table, 'corpus.bam', { splitSize: Math.ceil(statSync(table).size / 40) });
    expectSameLines(samtoolsRecords(back), samtoolsRecords(file));
    expect(headerOf(back)).toBe(headerOf(file));
  });
});
