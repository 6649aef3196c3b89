import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as layouts from '#layouts';
import { memory } from '../../lib/kernels/index.js';
import { pack } from '../../lib/kernels/structs.js';
import { parseJob } from '../../lib/pipeline/parse-job.js';
import { read } from '../../lib/stages/read/read.js';
import { scan, scanStep } from '../../lib/stages/read/scan.js';
import { shuffle } from '../../lib/stages/shuffle/shuffle.js';
import { spillStep } from '../../lib/stages/shuffle/spill.js';
import { randomFrom } from '../support/random.js';
import { immediateRounds } from '../support/rounds.js';
import { scratch } from '../support/run.js';

const at = scratch();
const keyOf = (line) => line.split('\t')[3].slice(1);
const textOf = ({ start, end }) => memory().toString('latin1', start, end);

/** Sorts BED lines by their names. */
function byName(runSize) {
  const listKeys = (batch, keys) => {
    let record = batch.start;
    for (const line of textOf(batch).match(/.*\n/g)) {
      const key = Buffer.from(keyOf(line), 'latin1');
      keys.append(pack(layouts.KeyedRecord, { record, recordEnd: (record += line.length), keyLength: key.length }));
      keys.append(key);
    }
  };
  return spillStep('by-name', () => listKeys, runSize);
}

const collect = scanStep('collect', () => {
  let text = '';
  return { write: (batch) => void (text += textOf(batch)), close: () => text };
});

async function shuffled(lines, { splitSize, runSize, isOverdue, ...spec }) {
  const rounds = immediateRounds(at, { isOverdue });
  const inputs = [at('in.bed', Buffer.from(lines.join(''), 'latin1'))];
  const records = await read(rounds, parseJob({ version: 1, operation: 'count', inputs, splitSize }));
  const sorted = await shuffle(rounds, records, { spill: byName(runSize), settings: null, ...spec });
  const { results, legs, tally } = await scan(rounds, collect, sorted, null);
  expect(tally.records).toBe(lines.length);
  return { results, legs, partitions: sorted.splits.length, ran: rounds.ran };
}

const linesWith = (keys, padding = '') => keys.map((key, i) => `c\t${i}\t${i + 1}\tk${key}\t0\t+\t${padding}.\n`);
const inOrder = (lines) => lines.toSorted((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b))).join('');

test('records come back in the order of their keys, and equal ones in that of the input, however they are cut', async () => {
  const sizes = [fc.integer({ min: 300, max: 30_000 }), fc.integer({ min: 1, max: 20_000 })];
  const prefixes = fc.constantFrom('', 'a-prefix-that-is-longer-than-a-vector:');
  const property = fc.asyncProperty(fc.nat(), prefixes, ...sizes, async (seed, prefix, splitSize, partitionSize) => {
    const random = randomFrom(seed);
    const letters = () => Array.from({ length: random.below(12) }, () => random.pick(['a', 'a', 'a', '\xff'])).join('');
    const lines = linesWith(Array.from({ length: 600 }, () => prefix + letters()));
    const { results } = await shuffled(lines, { splitSize, partitionSize });
    expect(results.join('')).toBe(inOrder(lines));
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test('keys are ordered by all their bytes, also where they differ only late, or by zeros at their ends', async () => {
  const random = randomFrom(3);
  const grown = [''];
  while (grown.length < 3000) grown.push(random.pick(grown) + random.pick('\0\0\x08a\xff').repeat(random.below(10)));
  // Each of these parts from the others only after one more prefix.
  const stairs = Array.from({ length: 1500 }, (_, i) => `${'b'.repeat(8 * i)}a`).reverse();
  for (const keys of [grown, stairs]) {
    const lines = linesWith(keys);
    expect((await shuffled(lines, {})).results.join('')).toBe(inOrder(lines));
  }
});

test('many runs are merged into fewer, and a task that is out of time hands on its rest', async () => {
  const random = randomFrom(2);
  const lines = linesWith(
    Array.from({ length: 6000 }, () => random.below(500)),
    'x'.repeat(300),
  );
  const { results, legs, partitions, ran } = await shuffled(lines, { splitSize: 10_000, isOverdue: true });
  expect(ran).toContain('merge-runs');
  expect(legs.length).toBeGreaterThan(partitions + 3);
  expect(results.join('') === inOrder(lines)).toBe(true);
});

test('a pile of equal keys is shared out among the partitions', async () => {
  const lines = linesWith(Array(12_000).fill('same'), 'x'.repeat(300));
  const { results } = await shuffled(lines, { runSize: 1_000_000, partitionSize: 500_000 });
  expect(results.length).toBeGreaterThan(5);
  expect(Math.max(...results.map(({ length }) => length))).toBeLessThan(800_000);
  expect(results.join('') === lines.join('')).toBe(true);
});

test('partitions can start at given keys', async () => {
  const lines = linesWith([...'cabcabdab']);
  const { results } = await shuffled(lines, { splitSize: 50, firstKeys: ['b', 'd'] });
  expect(results.map((text) => text.match(/.*\n/g).map(keyOf).join(''))).toEqual(['aaa', 'bbbcc', 'd']);
});
