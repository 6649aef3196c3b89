import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bamWithDecoys, bgzf, HEADER, plainBam, randomAlignments } from '../support/bam.js';
import { randomFrom } from '../support/random.js';
import { job, scratch } from '../support/run.js';

const at = scratch();
const random = randomFrom(5);
const plain = plainBam(HEADER + [randomAlignments(random, 150)].flat().join(''));
const bam = at(
  'a.bam',
  bgzf(plain, () => random.pick([0, 7, 300, 2000])),
);
const decoys = at('decoys.bam', bamWithDecoys());

test('no tuning of the guess changes the answer', async () => {
  const tuning = fc.record({
    splitSize: fc.integer({ min: 100, max: 5000 }),
    maxReadSize: fc.oneof(fc.integer({ min: 1, max: 300 }), fc.constant(1e8)),
    readsToCheck: fc.integer({ min: 1, max: 200 }),
    bgzfBlocksToCheck: fc.integer({ min: 1, max: 50 }),
  });
  const property = fc.asyncProperty(fc.constantFrom(bam, decoys), tuning, async (input, options) => {
    await job('convert', input, { output: at('out.bam'), ...options });
    expect(gunzipSync(readFileSync(at('out.bam'))).equals(gunzipSync(readFileSync(input)))).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
  const repairs = async (maxReadSize) => (await job('count', bam, { splitSize: 3000, maxReadSize })).repairedSplits;
  expect(await repairs(1)).toBeGreaterThan(await repairs('1M'));
});

test.each([
  ['bam-check', { checker: 'seqdoop' }],
  ['bam-check', { checker: 'eager' }],
  ['bam-full-check', {}],
])('%s %o does not depend on the splits', async (operation, options) => {
  const { result } = await job(operation, bam, options);
  expect(result.positions).toBe(plain.length);
  expect((await job(operation, bam, { ...options, splitSize: 333, taskTime: 0 })).result).toEqual(result);
});

test('the indexed checker shows what a list lacks', async () => {
  await expect(job('bam-check', bam, { checker: 'indexed' })).rejects.toThrow(/a.bam.records: .*index-records/);
  await job('bam-index-records', bam, { splitSize: 500 });
  const lines = readFileSync(`${bam}.records`, 'utf8').split('\n');
  at('a.bam.records', lines.toSpliced(70, 1).join('\n'));
  const { result } = await job('bam-check', bam, { checker: 'indexed', splitSize: 900 });
  expect(result.falsePositives.count).toBe(0);
  expect(result.falseNegatives.sites.map(({ position }) => position)).toEqual([lines[70].replace(',', ':')]);
});

test('a mapped read without bases passes, and records inside a tag fool the checker', async () => {
  const bare = at('bare.bam', bgzf(plainBam(`${HEADER}r\t0\tchr1\t1\t0\t4M\t*\t0\t0\t*\t*\n`)));
  expect((await job('bam-check', bare, { checker: 'eager' })).result).toMatchObject({
    reads: 1,
    falseNegatives: { count: 0 },
  });
  expect((await job('bam-check', decoys)).result.falsePositives.count).toBeGreaterThan(0);
});
