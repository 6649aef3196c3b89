import { expect, test } from 'vitest';
import { planPartitions, readPartition, RunWriter } from '../../lib/operations/kmers/buckets.js';
import { PartFile } from '../../lib/storage/part-file.js';
import { randomFrom } from '../support/random.js';
import { immediateRounds } from '../support/rounds.js';
import { scratch } from '../support/run.js';

const at = scratch();

const rounds = immediateRounds(at);

test('every bucket comes back whole and in input order, through merged runs and several partitions', async () => {
  const random = randomFrom(1);
  const expected = Array(50).fill('');
  const part = new PartFile(at('runs'));
  const runs = [];
  for (let i = 0; i < 300; i++) {
    const texts = expected.map((_, bucket) =>
      bucket % 7 && random.chance(0.5) ? `${i},`.repeat(random.below(900)) : '',
    );
    const run = await RunWriter.open(
      part,
      texts.map(({ length }) => length),
    );
    for (const [bucket, text] of texts.entries()) {
      await run.append(() => Buffer.from(text));
      expected[bucket] += text;
    }
    runs.push(await run.close());
  }
  await part.close();

  const { shuffle, partitions } = await planPartitions(rounds, { buckets: expected.length, runs });
  const found = expected.map(() => '');
  for (const partition of partitions) {
    for await (const bucket of readPartition(shuffle, partition)) {
      for await (const chunk of bucket.chunks()) found[bucket.number] += chunk;
    }
  }
  expect(found.findIndex((text, bucket) => text !== expected[bucket])).toBe(-1);
  expect(shuffle.runs).toHaveLength(5);
  expect(partitions.length).toBeGreaterThan(2);
  expect(rounds.ran).toEqual(['merge-buckets']);
});
