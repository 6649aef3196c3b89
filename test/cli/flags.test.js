import { expect, test } from 'vitest';
import { expectRefusal, fixture, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const reads = fixture('reads.bam');

test('repeated flags of reads add up, as do lists in a job', async () => {
  const expected = tool('samtools', ['view', '-c', '-f', 'PAIRED,READ1', '-F', 'REVERSE,UNMAP', reads]);
  const flags = ['--require-flags', 'READ1', '--exclude-flags', 16, '--require-flags', 1, '--exclude-flags', 'UNMAP'];
  expect((await seqshard(['count', reads, ...flags])).stdout).toBe(expected);
  const { records } = await job('count', reads, { requireFlags: [64, 'PAIRED'], excludeFlags: ['0x10', 4] });
  expect(records).toBe(Number(expected));
  await expect(job('count', reads, { excludeFlags: [4, 'DUPE'] })).rejects.toThrow(/must be a number/);
});

test('a job document has a list only where the flag was repeated', async () => {
  const { stdout } = await seqshard(['count', reads, '-R', 'a', '-Rb', '--exclude-flags', 'DUP', '--print-job']);
  expect(JSON.parse(stdout)).toMatchObject({ regionsFile: ['a', 'b'], excludeFlags: 'DUP' });
});

test.each([
  ['--output', ['convert', reads, '-o', at('a.sam'), `--output=${at('b.sam')}`]],
  ['--min-mapq', ['count', reads, '--min-mapq', 1, '--min-mapq', 2]],
  ['--work-dir', ['job', 'status', 'x', '--work-dir', at('a'), '--work-dir', at('b')]],
])('a second %s is wrong usage', async (flag, words) => {
  expectRefusal(await seqshard(words), new RegExp(`${flag} takes one value`), 2);
});

test.each([
  [['count', at('missing.bam')], 'not-found', 1],
  [['count', reads, '--no-such-flag'], 'usage', 2],
  [['convert', reads], 'usage', 2],
  [['bam', 'check'], 'usage', 2],
  [['job', 'status', 'count-none', '--work-dir', at()], 'not-found', 1],
  [['run', at('null.json', 'null')], 'usage', 2],
])('--json prints the error: %#', async (words, code, exitCode) => {
  const { stdout, stderr, status } = await seqshard([...words, '--json']);
  const { error } = JSON.parse(stdout);
  expect({ code: error.code, status }).toEqual({ code, status: exitCode });
  expect(stderr).toBe(`seqshard: ${error.message}\n`);
});

test("a piped command's --json is not ours", async () => {
  expectRefusal(await seqshard(['pipe', at('missing.bam'), '-o', at('a.sam'), '--', 'cat', '--json']), /missing/);
});
