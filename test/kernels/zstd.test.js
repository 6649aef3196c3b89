import { decompress } from '@mongodb-js/zstd';
import { expect, test } from 'vitest';
import { Bytes } from '../../lib/kernels/arena.js';
import { kernels } from '../../lib/kernels/index.js';
import { qualities, readName } from '../support/illumina.js';
import { randomFrom } from '../support/random.js';

const SEARCHES = [0, 1, 2, 3];
const page = new Bytes();
const frame = new Bytes();

function compress(plain, search) {
  page.clear().append(plain);
  kernels.compressZstd(
    page.start,
    page.end,
    frame.handle,
    search ?? kernels.chooseZstdSearch(page.start, page.end, frame.handle),
  );
  return frame.take();
}

function repeat(size, next) {
  const pieces = [];
  for (let length = 0; length < size; length += pieces.at(-1).length) pieces.push(Buffer.from(next(), 'latin1'));
  return Buffer.concat(pieces, size);
}

function overlappingReads(random) {
  const genome = random.text(100_000);
  let at = 0;
  return () => `\x97\0\0\0${genome.substr((at += random.below(10)) % 99_000, 151)}`;
}

const byte = (value) => String.fromCharCode(value & 255);
const SOURCES = {
  noise: (random) => () => byte(random.below(256)),
  skewed: (random) => () => byte(255 + Math.log(1 - random.next()) * random.pick([1, 1, 1, 30])),
  even: (random) => () => byte(128 + random.below(64)),
  zeros: () => () => '\0'.repeat(999),
  runs: (random) => () => byte(random.below(256)).repeat(random.between(1, random.pick([6, 40, 70_000]))),
  words: (random) => () => `${byte(random.below(3))}abc`,
  names: (random) => () => readName(random),
  qualities: (random) => () => qualities(random),
  bases: (random) => () => random.text(151),
  overlaps: overlappingReads,
  mixed(random) {
    const sources = ['noise', 'runs', 'overlaps', 'words'].map((name) => SOURCES[name](random));
    return () => repeat(random.between(1, 150_000), random.pick(sources)).toString('latin1');
  },
};

test.each(Object.keys(SOURCES))('libzstd reads back %s, whatever the search', async (name) => {
  const random = randomFrom(name.length);
  const data = repeat(600_000, SOURCES[name](random));
  const sizes = [
    0,
    1,
    63,
    64,
    65,
    2 ** 17,
    2 ** 17 + 1,
    data.length,
    ...Array.from({ length: 30 }, () => Math.floor(2 ** (random.next() * 17))),
  ];
  for (const size of sizes) {
    const plain = data.subarray(data.length - size);
    for (const search of SEARCHES)
      expect((await decompress(compress(plain, search))).equals(plain), `${size}, ${search}`).toBe(true);
  }
});

test('no match reaches beyond the stated window', async () => {
  const far = Buffer.from(randomFrom(1).text(5000, 'abcdefgh'));
  const plain = Buffer.concat([far, Buffer.alloc(3 << 20), far]);
  expect((await decompress(compress(plain, 3))).equals(plain)).toBe(true);
  expect(compress(plain, 3).length).toBeGreaterThan(1.8 * compress(far, 3).length);
});

test.each(['qualities', 'bases', 'overlaps'])('the chosen search makes %s smaller than libzstd does', async (name) => {
  const { compress: reference } = await import('@mongodb-js/zstd');
  const plain = repeat(500_000, SOURCES[name](randomFrom(2)));
  expect(compress(plain).length).toBeLessThan((await reference(plain, 3)).length);
});
