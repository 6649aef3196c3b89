import fc from 'fast-check';
import { expect, test } from 'vitest';
import { walkSeams } from '../../lib/pipeline/seams.js';
import { randomFrom } from '../support/random.js';

const cursor = (block, state) => ({ block, offset: 0, state });
const FAULT = { code: 'bad-input', message: 'a bad record' };

test('whatever the guesses say, the proof is one sequential read', () => {
  const property = fc.property(fc.nat(), (seed) => {
    const random = randomFrom(seed);
    const size = 200;
    const starts = [0, ...Array.from({ length: size - 1 }, (_, i) => i + 1).filter(() => random.chance(0.15))];
    const splitSize = random.between(1, 60);
    const splits = Array.from({ length: Math.ceil(size / splitSize) }, (_, i) => ({
      start: i * splitSize,
      end: Math.min(size, (i + 1) * splitSize),
      from: i === 0 ? cursor(0) : undefined,
    }));

    // From a true start, a read may stop early. From a false one it finds anything.
    function read({ end }, from) {
      if (!starts.includes(from)) {
        return {
          start: cursor(from),
          ...(random.chance(0.5) ? { error: FAULT } : { end: cursor(end + random.below(50)), result: [-1] }),
        };
      }
      const result = starts.filter((start) => start >= from && start < end).slice(0, random.pick([1, size]));
      return { start: cursor(from), end: cursor(starts.find((start) => start > result.at(-1)) ?? size), result };
    }
    const guess = (split) => (random.chance(0.2) ? {} : read(split, random.between(split.start, split.end - 1)));
    const entries = splits.map((split) => [split.from ? read(split, 0) : guess(split)]);

    for (let round = 0; round <= size; round++) {
      const { open, legs } = walkSeams(splits, (split) => entries[split]);
      if (open.length === 0) return void expect(legs.flatMap(({ result }) => result)).toEqual(starts);
      for (const { split, from } of open) entries[split].push(read(splits[split], from.block));
    }
    throw new Error('the seams never closed');
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

const splits = [0, 10, 20, 30].map((start) => ({ start, end: start + 10, from: start ? undefined : cursor(0) }));
const walk = (...entries) => walkSeams(splits, (split) => [entries[split]]);
const spans = (start, end) => ({ start: cursor(start), end: cursor(end) });

test('all open seams are found in one walk', () => {
  expect(walk(spans(0, 11), spans(12, 21), spans(21, 31), spans(33, 40)).open.map(({ split }) => split)).toEqual([
    1, 3,
  ]);
});

test("a seam compares the parser's state", () => {
  expect(walk({ start: cursor(0), end: cursor(11, 'tail') }, spans(11, 21), spans(21, 31), spans(31, 40)).open).toEqual(
    [{ split: 1, from: cursor(11, 'tail'), isRepair: true }],
  );
});

test('an error counts only once its start is proved', () => {
  const failed = { start: cursor(21), error: FAULT };
  expect(walk(spans(0, 11), spans(12, 21), failed, spans(31, 40)).open).toHaveLength(1);
  expect(walk(spans(0, 11), spans(11, 31), failed, spans(31, 40)).open).toEqual([]);
  expect(() => walk(spans(0, 11), spans(11, 21), failed, spans(31, 40))).toThrow('a bad record');
});
