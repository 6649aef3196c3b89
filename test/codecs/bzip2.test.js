import { describe, expect, test } from 'vitest';
import { randomFrom } from '../support/random.js';
import { job, scratch } from '../support/run.js';
import { awkwardBytes, decoded, expectText, fastq, flipped, through } from './support.js';

const at = scratch();
const text = fastq(2000);
const bzip2 = (plain, level = 1) => through('bzip2', [`-${level}`], plain);
const whole = bzip2(text);
const joined = Buffer.concat([
  bzip2(''),
  bzip2(text.subarray(0, 333_333)),
  bzip2(''),
  bzip2(text.subarray(333_333, 333_340), 9),
  bzip2(text.subarray(333_340)),
  Buffer.alloc(5000),
]);

test.each([
  ['one stream', whole],
  ['joined streams', joined],
  ['lbzip2', through('lbzip2', ['-1'], text)],
])('%s: the same records at any split size', async (name, bytes) => {
  const file = at(`${name}.bz2`, bytes);
  for (const splitSize of [61, 4999, 20_000, 50_001, '1M']) {
    expect(await expectText(file, text, { splitSize })).toMatchObject({ repairedSplits: 0 });
  }
  await expectText(file, text, { splitSize: 50_001, taskTime: 0 });
});

test('splits of one byte', async () => {
  const small = fastq(8);
  const streams = [0, 1000, 2000].map((start) => bzip2(small.subarray(start, start + 1000)));
  await expectText(at('small.bz2', Buffer.concat(streams)), small, { splitSize: 1 });
});

test('any bytes decode as bzip2 wrote them', async () => {
  const random = randomFrom(1);
  const noise = Buffer.from(Array.from({ length: 950_000 }, () => random.below(256)));
  const cases = [Buffer.from('a'), Buffer.from('aaaa'), Buffer.alloc(3000, 'ab'), Buffer.alloc(20e6), noise];
  for (let i = 0; i < 50; i++) cases.push(awkwardBytes(random, random.pick([40, 4000, 60_000])));
  for (const [i, plain] of cases.entries()) {
    const bytes = through(i % 2 ? 'lbzip2' : 'bzip2', ['-9'], plain);
    expect((await decoded(at('any.bz2', bytes))).equals(plain), `case ${i}`).toBe(true);
  }
});

test('a header that spans blocks counts towards the checksum', async () => {
  const random = randomFrom(2);
  const comments = Array.from({ length: 3000 }, () => `@CO\t${random.text(100)}\n`).join('');
  const file = at('header.sam.bz2', bzip2(`@HD\tVN:1.6\n${comments}r\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI\n`));
  for (const splitSize of [1000, '1M']) expect((await job('count', file, { splitSize })).records).toBe(1);
});

test('a magic number inside a block fools a guess, and changes nothing', async () => {
  // A block lists its bytes as a map of 16 bits for each range of 16. These three maps spell the magic number.
  const maps = [0x3141, 0x5926, 0x5359];
  const letters = maps.flatMap((map, i) =>
    [...Array(16).keys()].filter((bit) => map & (0x8000 >> bit)).map((bit) => 0x90 + 16 * i + bit),
  );
  const plain = Buffer.concat([Buffer.from('@r '), Buffer.from(letters), Buffer.from('\nA\n+\nI\n')]);
  const file = at('decoy.bz2', Buffer.concat([bzip2(plain), bzip2(plain)]));
  for (let splitSize = 1; splitSize < 120; splitSize += 7) {
    await expectText(file, Buffer.concat([plain, plain]), { splitSize });
  }
});

describe.each([15_000, '1M'])('damage, in splits of %s', (splitSize) => {
  const count = (bytes) => job('count', at('bad.bz2', bytes), { splitSize });

  test('a flipped bit is an error', async () => {
    const random = randomFrom(3);
    for (let i = 0; i < 20; i++) {
      const bit = random.between(2000, 8 * whole.length - 9);
      await expect(count(flipped(whole, bit)), `bit ${bit}`).rejects.toMatchObject({ code: 'bad-input' });
    }
  });

  test('a cut is an error', async () => {
    for (const length of [4, 12, 5000, 70_000, -11, -10, -1])
      await expect(count(whole.subarray(0, length))).rejects.toThrow(/bad\.bz2: .* cut short/);
  });

  test('both kinds of checksum are checked', async () => {
    await expect(count(flipped(whole, 8 * 11))).rejects.toThrow(/bzip2 block at byte 4 fails its CRC/);
    await expect(count(flipped(whole, 8 * (whole.length - 2)))).rejects.toThrow(/bzip2 stream that ends .* its CRC/);
  });

  test('other data after the last stream is an error', async () => {
    await expect(count(Buffer.concat([whole, Buffer.from('more')]))).rejects.toThrow(/is not a bzip2 stream/);
  });
});

test("no change to a block's tables traps the decoder or gives other bytes", async () => {
  const plain = fastq(3);
  const bytes = bzip2(plain);
  for (let bit = 80; bit < 1600; bit += 3) {
    const result = await decoded(at('tables.bz2', flipped(bytes, bit))).catch((error) => error.code);
    expect(result === 'bad-input' || plain.equals(result), `bit ${bit}`).toBe(true);
  }
});
