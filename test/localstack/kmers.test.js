import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { jellyfish, wrappedGenome } from '../support/kmers.js';
import { randomFrom } from '../support/random.js';
import { scratch } from '../support/run.js';
import { bucket, onStack } from './stack.js';

const at = scratch();

test("a genome's k-mers go through the shuffle, and equal jellyfish's", async () => {
  // Its suffixes take more than one partition.
  const genome = at('genome.fa', wrappedGenome(randomFrom(1), 800_000));
  const input = await bucket.put('kmers/genome.fa', readFileSync(genome));
  const options = ['-k', 31, '--min-count', 2, '--split-size', '300k', '--chunk-length', 50_000, '--json'];
  const { stdout, stderr } = await onStack(['kmers', input, '-o', bucket.url('kmers/counts.tsv'), ...options]);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject({ records: 4, splits: 3 });
  const { counts } = jellyfish([genome], at('counts.jf'), 31, { minCount: 2 });
  expect(counts).not.toBe('');
  expect((await bucket.get('kmers/counts.tsv')).toString()).toBe(counts);
});
