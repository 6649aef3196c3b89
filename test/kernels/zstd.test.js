import { decompress } from '@mongodb-js/zstd';
import { expect, test } from 'vitest';
import { Bytes } from '../../lib/kernels/arena.js';
import { kernels } from '../../lib/kernels/index.js';
import { repeat, SOURCES } from '../support/byte-sources.js';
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

test('bytes that a sample of the block misses, and stretches of rare ones, are kept', async () => {
  const random = randomFrom(3);
  for (const common of ['A', 'ACGT', 'FFFFFFFFFFF:,']) {
    for (let trial = 0; trial < 20; trial++) {
      const plain = Buffer.from(random.text(random.between(40_000, 140_000), common));
      const stretch = random.below(plain.length - 100);
      for (let i = 0; i < trial * 5; i++) plain[stretch + i] = random.below(256);
      plain[plain.length - 1 - random.below(20)] = random.below(256);
      const compressed = compress(plain, 0);
      expect((await decompress(compressed)).equals(plain)).toBe(true);
      expect(compressed.length).toBeLessThan(plain.length / 3);
    }
  }
});

test('long reads that overlap take far less than two bits a base', async () => {
  const genome = randomFrom(4).text(100_000);
  const plain = Buffer.from(Array.from({ length: 30 }, (_, i) => genome.slice(1000 * i, 1000 * i + 30_000)).join(''));
  const compressed = compress(plain);
  expect((await decompress(compressed)).equals(plain)).toBe(true);
  expect(compressed.length).toBeLessThan(plain.length / 8);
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
