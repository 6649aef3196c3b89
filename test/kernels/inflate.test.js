import { constants, deflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Arena } from '../../lib/kernels/arena.js';
import { kernels, memory } from '../../lib/kernels/index.js';
import { randomFrom } from '../support/random.js';

const STRATEGIES = ['Z_DEFAULT_STRATEGY', 'Z_FILTERED', 'Z_HUFFMAN_ONLY', 'Z_RLE', 'Z_FIXED'];

/** Rare bytes, lengths and distances get the longest codewords, which strain the bits that the decoder holds. */
function skewedText(random) {
  const text = Buffer.alloc(1 + random.below(100_000));
  const [literals, odds] = [random.below(100) / 100, 0.4 + random.below(55) / 100];
  const skewed = (most) => {
    let value = 0;
    while (value < most && random.chance(odds)) value++;
    return value;
  };
  for (let at = 0; at < text.length;) {
    if (at === 0 || random.chance(literals)) text[at++] = random.chance(0.01) ? random.below(256) : skewed(255);
    else {
      const distance = 1 + random.below(Math.min(at, 2 << skewed(14)));
      for (let left = 3 + random.below(1 << skewed(8)); left > 0 && at < text.length; left--, at++)
        text[at] = text[at - distance];
    }
  }
  return text;
}

test('inflate undoes zlib, whatever the codes', () => {
  for (let seed = 1; seed <= 150; seed++) {
    const arena = new Arena();
    const random = randomFrom(seed);
    const text = skewedText(random);
    const strategy = constants[STRATEGIES[seed % STRATEGIES.length]];
    const input = arena
      .bytes()
      .append(deflateRawSync(text, { strategy, level: random.below(10), memLevel: 1 + random.below(9) }));
    const out = arena.bytes().reserve(text.length + kernels.inflateOvershoot());
    expect(kernels.inflate(input.start, input.end, out, out + text.length), `seed ${seed}`).toBe(1);
    expect(text.equals(memory().subarray(out, out + text.length)), `seed ${seed}`).toBe(true);
    arena[Symbol.dispose]();
  }
});
