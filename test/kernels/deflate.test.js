import { readFileSync, statSync } from 'node:fs';
import { gunzipSync, inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { bgzfBlocks } from '../../lib/codecs/bgzf-writer.js';
import { appendGzip } from '../../lib/codecs/deflate.js';
import { Bytes } from '../../lib/kernels/arena.js';
import { buildCheckedKernels } from '../../scripts/build-kernels.js';
import { repeat, SOURCES } from '../support/byte-sources.js';
import { cohortVcf } from '../support/cohort.js';
import { illuminaFastq } from '../support/fastq.js';
import { illuminaSam } from '../support/illumina.js';
import { randomFrom } from '../support/random.js';
import { fixture, job, scratch, tool } from '../support/run.js';

const at = scratch();
const LEVELS = [0, 1, 2, 3, 6, 9];
/** Around a word, a stretch, the window and the blocks. */
const EDGES = [0, 1, 8, 9, 12, 8192, 8201, 32_769, 65_535, 65_536, 57_344 + 65_536, 200_000];
const [page, member] = [new Bytes(), new Bytes()];
const piped = (program, args, input) => tool(program, args, { input, encoding: 'buffer' });

function gzip(plain, level) {
  page.clear().append(plain);
  appendGzip(page.start, page.end, member, level);
  return member.take();
}

const nothing = new Proxy({}, { get: () => () => 0 });
const checked = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(await buildCheckedKernels())), {
  env: nothing,
  host: nothing,
}).exports;

/** Freeing a buffer traps if its guard was written to. */
function deflateChecked(plain, level) {
  const [input, output] = [checked.newBytes(), checked.newBytes()];
  const start = checked.reserveBytes(input, plain.length);
  Buffer.from(checked.memory.buffer).set(plain, start);
  checked.deflate(start, start + plain.length, output, level);
  const [from, end] = new Uint32Array(checked.memory.buffer, output, 2);
  const stream = Buffer.from(Buffer.from(checked.memory.buffer, from, end - from));
  for (const bytes of [input, output]) checked.freeBytes(bytes);
  return stream;
}

test.each(Object.keys(SOURCES))('zlib and libdeflate read back %s, at any level', (name) => {
  const random = randomFrom(name.length);
  const data = repeat(200_000, SOURCES[name](random));
  const sizes = [...EDGES, ...Array.from({ length: 20 }, () => Math.floor(2 ** (random.next() * 15)))];
  const [plains, members] = [[], []];
  for (const size of sizes) {
    const plain = data.subarray(data.length - size);
    for (const level of LEVELS) {
      plains.push(plain);
      members.push(gzip(plain, level));
      expect(gunzipSync(members.at(-1)).equals(plain), `${size}, ${level}`).toBe(true);
    }
    // Other bytes lie around this copy and in the tables, so this also shows that they change nothing.
    // Level 9 is left out, since it may take zlib's stream.
    const level = random.below(9);
    expect(deflateChecked(plain, level).equals(gzip(plain, level).subarray(10, -8)), `${size}, ${level}`).toBe(true);
  }
  expect(piped('libdeflate-gzip', ['-dc'], Buffer.concat(members)).equals(Buffer.concat(plains))).toBe(true);
});

test.each([32_767, 32_768, 32_769, 65_536])('a repeat from %i bytes back is taken only within the window', (gap) => {
  const far = repeat(3000, SOURCES.noise(randomFrom(1)));
  const plain = Buffer.concat([far, Buffer.alloc(gap - far.length), far]);
  const stream = deflateChecked(plain, 6);
  expect(inflateRawSync(stream).equals(plain)).toBe(true);
  expect(stream.length < 1.5 * far.length).toBe(gap <= 32_768);
});

const textOf = (chunks) => Buffer.concat([...chunks].map((chunk) => Buffer.from(chunk)));
test.each(
  Object.entries({
    BAM: () => gunzipSync(piped('samtools', ['view', '-u'], textOf(illuminaSam(3000, 1)))),
    VCF: () => textOf(cohortVcf(200, 200, 1)),
    FASTQ: () => textOf(illuminaFastq(3000, 1)),
  }),
)('%s is nearly as small as bgzip makes it, and each level smaller', (_, make) => {
  const plain = make();
  const theirs = piped('bgzip', [], plain).length;
  const [fastest, usual, smallest] = [1, undefined, 9].map((level) => Buffer.concat(bgzfBlocks(plain, level)).length);
  expect(usual / theirs).toBeLessThan(1.03);
  expect(fastest / theirs).toBeLessThan(1.12);
  expect(smallest).toBeLessThan(usual);
});

test.each([
  ['a.bam', {}, true],
  ['a.sam.gz', {}, true],
  ['gzip.parquet', { compression: 'gzip' }, true],
  ['a.sam', {}, false],
  ['a.parquet', {}, false],
])('--level changes %s, or says that it does not', async (name, options, isObeyed) => {
  const sizes = [];
  for (const level of [0, 9]) {
    const { warnings } = await job('convert', fixture('released/sources/reads.sam'), {
      output: at(name),
      level,
      ...options,
    });
    expect(warnings.some((warning) => warning.startsWith('--level has no effect'))).toBe(!isObeyed);
    sizes.push(statSync(at(name)).size);
  }
  expect(sizes[0] > sizes[1]).toBe(isObeyed);
});
