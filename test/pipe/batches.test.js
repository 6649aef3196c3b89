// What one command gets together, and what the job says where that matters.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bgzf, HEADER, plainBam } from '../support/bam.js';
import { randomFrom } from '../support/random.js';
import { job, scratch, tool } from '../support/run.js';
import { linesOf, pipe, read, sh, textOf } from './support.js';

const at = scratch();

/** Each name one to six times in a row. */
function namesFrom(random, count = 25) {
  return Array.from({ length: count }, (_, i) => Array(random.pick([1, 2, 2, 6])).fill(`q${i}`)).flat();
}

const samOf = (names, step = 1) =>
  HEADER + textOf(names.map((name, i) => `${name}\t0\tchr1\t${1 + step * i}\t9\t4M\t*\t0\t0\tACGT\tIIII`));
const fastqOf = (names) => names.map((name, i) => `@${name}/${1 + (i % 2)} n${i}\nACGT\n+\nIIII\n`).join('');

/** The names that each command was fed. */
async function fedNames(input, options) {
  const script = `awk '/^(@|>)?q/ { sub(/^[@>]/, ""); sub(/[\\/\\t ].*/, ""); printf "%s ", $0 } END { print "" }'`;
  const { records } = await pipe(input, at('names.txt'), sh(script), { expect: 'text', ...options });
  const fed = linesOf(read(at('names.txt'))).map((line) => line.trim().split(' '));
  expect(records).toBe(fed.flat().length);
  return fed;
}

function expectWholeNames(fed, names) {
  expect(fed.flat()).toEqual(names);
  expect(fed.filter((batch, i) => batch[0] === fed[i - 1]?.at(-1))).toEqual([]);
}

const INPUTS = {
  SAM: (names) => [at('a.sam', samOf(names))],
  BAM: (names) => [
    at(
      'a.bam',
      bgzf(plainBam(samOf(names)), () => 100),
    ),
    { feed: 'sam' },
  ],
  'interleaved FASTQ': (names) => [at('a.fq', fastqOf(names))],
  'interleaved FASTA': (names) => [at('a.fa', textOf(names.map((name) => `>${name}\nACGTACGTACGTACGTACGT`)))],
  async Parquet(names) {
    await job('convert', at('p.sam', samOf(names)), { output: at('a.parquet'), splitSize: 300 });
    return [at('a.parquet'), { feed: 'sam', splitSize: 900 }];
  },
};

test.each(Object.keys(INPUTS))('neighbours of one name go to one command, in %s', async (format) => {
  const sizes = fc.integer({ min: 20, max: 400 });
  const property = fc.asyncProperty(
    fc.nat(),
    sizes,
    fc.constantFrom(undefined, 0),
    async (seed, splitSize, taskTime) => {
      const names = ['q', 'q', ...namesFrom(randomFrom(seed))];
      const [input, options] = await INPUTS[format](names);
      const fed = await fedNames(input, { splitSize, taskTime, ...options });
      expect(fed.length).toBeGreaterThan(1);
      expectWholeNames(fed, names);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 4 });
});

test('so they do where an index chooses the records, and where a task hands on its rest', async () => {
  const names = namesFrom(randomFrom(3), 20_000);
  tool('samtools', ['view', '-b', '--write-index', '-o', at('long.bam'), at('long.sam', samOf(names, 10))]);
  const regions = ['chr1:1001-200000', 'chr1:400001-500000'];
  const expected = linesOf(tool('samtools', ['view', at('long.bam'), ...regions])).map((line) => line.split('\t')[0]);
  for (const options of [{ splitSize: '20k' }, { taskTime: 0 }]) {
    const fed = await fedNames(at('long.bam'), { regions, feed: 'sam', ...options });
    expect(fed.length).toBeGreaterThan(3);
    expectWholeNames(fed, expected);
  }
});

test('the default cut does not depend on the workers, in plain gzip either', async () => {
  const random = randomFrom(1);
  const bases = Array.from({ length: 1 << 16 }, () => random.pick([...'ACGT'])).join('');
  const reads = Array.from({ length: 160 }, (_, i) => `@q${i}\n${bases}\n+\n${bases}\n`).join('');
  for (const input of [at('big.fq', reads), at('big.fq.gz', gzipSync(reads, { level: 0 }))]) {
    const alone = await fedNames(input, { workers: 1 });
    expect(alone).toHaveLength(3);
    expect(await fedNames(input, { workers: 5 })).toEqual(alone);
  }
});

test('--tags reaches a command that is fed FASTQ', async () => {
  const input = at('tagged.sam', 'r\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tII\tMM:Z:C+m,0;\tXX:i:1\n');
  const { warnings } = await pipe(input, at('o.fq'), ['cat'], { feed: 'fastq', tags: ['MM'] });
  expect([read(at('o.fq')), warnings]).toEqual([tool('samtools', ['fastq', '-T', 'MM', input]), []]);
});

test('text from sorted alignments draws a warning, if they were cut', async () => {
  const sorted = at('sorted.sam', samOf(namesFrom(randomFrom(1))).replace('VN:1.6', 'VN:1.6\tSO:coordinate'));
  const warningsOf = async (input, splitSize) => (await pipe(input, at('o.txt'), ['wc', '-l'], { splitSize })).warnings;
  expect(await warningsOf(sorted, 500)).toEqual([expect.stringMatching(/only some of the reads at a site/)]);
  expect(await warningsOf(sorted)).toEqual([]);
  expect(await warningsOf(at('unsorted.sam', samOf(namesFrom(randomFrom(1)))), 500)).toEqual([]);
});

const steps = (count) => Array.from({ length: count }, (_, i) => `a\t${10 * i}\t${10 * i + 5}\tf${i}`);

test.each([30, -30, 100_000])('a record that is moved by %d bases is kept, or the job warns', async (move) => {
  const input = at('steps.bed', textOf(steps(200).slice(10)));
  const moving = sh(`awk -v OFS='\\t' '{ $2 += ${move}; $3 += ${move}; print }'`);
  for (const flank of [0, 50]) {
    const { warnings } = await pipe(input, at('moved.bed'), moving, { flank, splitSize: 1000 });
    const lost = 190 - linesOf(read(at('moved.bed'))).length;
    expect(lost > 0).toBe(flank < Math.abs(move));
    expect(warnings).toEqual(lost > 0 ? [expect.stringMatching(/left out.*longer/)] : []);
  }
});

test('a region that is out of time is cut, and each record is still kept once', async () => {
  // Long names fill several batches with few records.
  const lines = steps(2000).map((line) => line.padEnd(1000, 'x'));
  for (const [name, given] of Object.entries({ sorted: lines, reversed: lines.toReversed() })) {
    const input = at(`${name}.bed`, textOf(given));
    const { result, warnings } = await pipe(input, at('o.bed'), ['cat'], { flank: 25, taskTime: 0 });
    expect([read(at('o.bed')) === textOf(lines), warnings]).toEqual([true, []]);
    expect(result.commands).toBeGreaterThan(2);
  }
  const asText = pipe(at('sorted.bed'), at('o.txt'), ['wc', '-l'], { flank: 25, taskTime: 0 });
  await expect(asText).rejects.toThrow(/Lower --split-size/);
});

test('a file whose reads all have one name goes to one command, with a warning', async () => {
  const input = at('same.fq', fastqOf(Array(20_000).fill('q')));
  const { result, warnings } = await pipe(input, at('same.txt'), ['wc', '-l'], { splitSize: '50k' });
  expect([result.commands, read(at('same.txt'))]).toEqual([1, '80000\n']);
  expect(warnings).toEqual([expect.stringContaining('cannot be cut apart')]);
});
