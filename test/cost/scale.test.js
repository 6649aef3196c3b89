import { expect, test } from 'vitest';
import { LARGEST_FOOTER } from '../../lib/parquet/footer.js';
import { IS_THOROUGH } from '../support/environment.js';
import { fixture } from '../support/run.js';
import { MANY_SPLITS, RECORDS_PER_SPLIT, simulate, TERABYTE } from '../support/scale.js';

const sample = fixture('reads.bam');

// The store itself refuses parts that are too many, too small or too large.
test.each([
  ...(IS_THOROUGH ? [['1 TB to Parquet', TERABYTE, 3726]] : []),
  ['1 TB in 50,000 splits', MANY_SPLITS, 50_000],
  ['50,000 splits too small to copy', { ...MANY_SPLITS, size: 5e10, splitSize: 1e6 }, 50_000],
])('plan and reduce stay within the limits of AWS: %s', async (_, input, splits) => {
  const { summary, most, rounds, s3 } = await simulate(sample, input);
  expect(summary).toMatchObject({ splits, records: splits * RECORDS_PER_SPLIT });
  expect(most.tasks).toBeLessThanOrEqual(10_000);
  expect(most.stateBytes).toBeLessThan(256 * 1024);
  expect(rounds).toBeLessThanOrEqual(2);
  expect(s3.downloadedBulk).toBeLessThan(128 * 2 ** 20);

  const frame = s3.objects.get(input.output).length - input.size;
  expect(frame).toBeGreaterThan(0);
  expect(frame).toBeLessThan(LARGEST_FOOTER);
  expect([...s3.objects.keys()].filter((key) => key.startsWith('work/large/'))).toEqual(['work/large/summary.json']);
});

test('more splits than one Parquet file has room for are refused before any task', async () => {
  await expect(simulate(sample, { ...MANY_SPLITS, output: 'out.parquet' })).rejects.toThrow(/50,000 row groups/);
});
