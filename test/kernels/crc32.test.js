import * as zlib from 'node:zlib';
import { expect, test } from 'vitest';
import { crc32 } from '../../lib/kernels/crc32.js';
import { Bytes } from '../../lib/kernels/arena.js';
import { randomFrom } from '../support/random.js';

test("the folded CRC equals zlib's, at any length, address and starting value", () => {
  const random = randomFrom(1);
  const data = Buffer.from(Array.from({ length: 200_000 }, () => random.below(256)));
  const { start } = new Bytes().append(data);
  for (const length of [0, 8191, 8192, 65_536, 65_537, ...Array.from({ length: 300 }, () => random.below(150_000))]) {
    const [from, before] = [random.below(100), random.pick([0, random.below(2 ** 32)])];
    expect(crc32(start + from, start + from + length, before)).toBe(
      zlib.crc32(data.subarray(from, from + length), before),
    );
  }
});
