import { expect, test } from 'vitest';
import { Arena } from '../../lib/kernels/arena.js';
import { memory } from '../../lib/kernels/index.js';
import { Counter } from '../../lib/operations/kmers/counter.js';
import { randomFrom } from '../support/random.js';

test('a bucket that overflows the table is counted in several passes, from chunks that cut its records', async () => {
  const random = randomFrom(1);
  const suffixes = Array.from({ length: 6000 }, () =>
    random.pick([0, 2 ** 22 - 1, random.below(900), random.below(2 ** 22)]),
  );
  const bytes = Buffer.alloc(3 * suffixes.length);
  suffixes.forEach((suffix, i) => bytes.writeUIntLE(suffix, 3 * i, 3));
  let passes = 0;
  function* chunks() {
    passes++;
    for (let at = 0; at < bytes.length; at += 1000) yield bytes.subarray(at, at + 1000);
  }

  const arena = new Arena();
  const counter = new Counter({ suffixBits: 22, width: 3 }, 1, arena, 9);
  const tallies = [];
  for await (const { start, count } of counter.count({ number: 3, chunks })) {
    tallies.push(...Array.from(new BigUint64Array(memory().buffer, start, 2 * count), Number));
  }
  arena[Symbol.dispose]();

  const counts = new Map();
  for (const suffix of suffixes.toSorted((a, b) => a - b)) counts.set(suffix, 1 + (counts.get(suffix) ?? 0));
  expect(tallies).toEqual([...counts].flatMap(([suffix, count]) => [3 * 2 ** 22 + suffix, count]));
  expect(counter.distinct).toBe(counts.size);
  expect(passes).toBeGreaterThan(5);
});
