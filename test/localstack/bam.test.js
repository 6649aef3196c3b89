import { readFileSync } from 'node:fs';
import { GetExecutionHistoryCommand, SFNClient } from '@aws-sdk/client-sfn';
import { expect, test } from 'vitest';
import { expectSameLines, parquetRecords, samtoolsRecords } from '../support/alignments.js';
import { bamWithDecoys } from '../support/bam.js';
import { expectRefusal, fixture, scratch } from '../support/run.js';
import { bucket, executionOf, onStack, stack } from './stack.js';

const at = scratch();
const reads = readFileSync(fixture('reads.bam'));

async function expectConverted(key) {
  expectSameLines(
    await parquetRecords(at('out.parquet', await bucket.get(key))),
    samtoolsRecords(fixture('reads.bam')),
  );
}

test('an upload under incoming/ is converted by its event', async () => {
  await bucket.put('incoming/notes.txt', 'no job for this');
  await bucket.put('incoming/run 1/a+b%20é.bam', reads);
  await expect
    .poll(() => bucket.keys('converted/alignments/run'), { timeout: 120_000, interval: 500 })
    .toEqual(['converted/alignments/run 1/a+b%20é.parquet']);
  await expectConverted('converted/alignments/run 1/a+b%20é.parquet');
});

test('--stack converts in many tasks, and leaves only the summary', async () => {
  const input = await bucket.put('bam/reads.bam', reads);
  const splitSize = Math.ceil(reads.length / 4);
  const { id, stdout, stderr } = await onStack([
    'convert',
    input,
    '-o',
    bucket.url('bam/out.parquet'),
    '--split-size',
    splitSize,
    '--json',
  ]);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject({ records: 2004, splits: 4, repairedSplits: 0, warnings: [] });
  await expectConverted('bam/out.parquet');

  const sfn = new SFNClient({ endpoint: stack.endpoint });
  const { events } = await sfn.send(new GetExecutionHistoryCommand({ executionArn: executionOf(id) }));
  expect(events.map(({ type }) => type)).toContain('MapRunSucceeded');
  expect(await bucket.keys(`work/${id}/`)).toEqual([`work/${id}/summary.json`]);
});

test('a fooled guess is repaired', async () => {
  const bam = bamWithDecoys();
  const secondBlock = bam.readUInt16LE(16) + 1;
  const { stdout } = await onStack([
    'count',
    await bucket.put('bam/decoys.bam', bam),
    '--split-size',
    secondBlock,
    '--json',
  ]);
  expect(JSON.parse(stdout)).toMatchObject({ records: 21, repairedSplits: 1 });
});

test('a failure prints its real cause, and publishes nothing', async () => {
  const convert = (input) => onStack(['convert', input, '-o', bucket.url('bam/never.parquet'), '--split-size', '40k']);
  expectRefusal(
    await convert(await bucket.put('bam/cut.bam', reads.subarray(0, -5000))),
    /cut\.bam: the BGZF block at byte .* cut short/,
  );
  expectRefusal(await convert(bucket.url('bam/missing.bam')), /missing\.bam: no such object/);
  expect(await bucket.keys('bam/never')).toEqual([]);
});

test('a missing stack and a local file are refused', async () => {
  expectRefusal(await onStack(['count', bucket.url('a.bam')], 'Nowhere'), /no stack Nowhere/);
  expectRefusal(await onStack(['count', fixture('reads.bam')]), /cannot reach local files/, 2);
});
