import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLI, PYTHON } from '../support/environment.js';
import { expectRefusal, fixture, job, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const reads = fixture('reads.bam');

test('count prints one number, over all its inputs', async () => {
  expect(await seqshard(['count', reads, reads])).toEqual({ stdout: '4008\n', stderr: '', status: 0 });
});

test.each([
  [1000, 112],
  ['16k', 7],
  ['16 KB', 7],
  ['0.05M', 3],
])('a split size of %j makes %i splits', async (splitSize, splits) => {
  expect(await job('count', reads, { splitSize })).toMatchObject({ splits });
});

test.each([
  [['count', reads, '--split-size', '0'], /--split-size must be a size/],
  [['count', reads, '--split-size', 'lots'], /--split-size must be a size/],
  [['count', reads, '-j', '1.5'], /--workers must be a whole number/],
  [['convert', reads], /--output is missing/],
  [['convert', reads, '-o', at('out.xyz')], /Give --format/],
  [['convert', reads, '-o', at('a.parquet'), '--compression', 'lz4'], /--compression must be one of/],
  [['count', 'ftp://host/a.bam'], /ftp:\/\/ is not supported/],
])('wrong usage exits with 2: %j', async (args, cause) => {
  expectRefusal(await seqshard(args), cause, 2);
});

test('a mistyped flag gets a suggestion', async () => {
  expect(await seqshard(['count', reads, '--split-sise', '1k'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Did you mean --split-size'),
  });
});

test('a job document with an unknown option or version is refused', async () => {
  await expect(job('count', reads, { splitsize: 5 })).rejects.toThrow('"splitsize" is not an option of count');
  await expect(job('count', reads, { version: 2 })).rejects.toThrow('needs a later seqshard');
});

test('an output that is the input under another name is refused', async () => {
  const input = at('in.bam', readFileSync(reads));
  symlinkSync(input, at('link.parquet'));
  expectRefusal(await seqshard(['convert', input, '-o', at('link.parquet')]), /overwrite its own input/, 2);
  expect(readFileSync(input).equals(readFileSync(reads))).toBe(true);
});

test('"-o -" writes to stdout, and ends quietly under head', async () => {
  await job('convert', reads, { output: at('file.parquet') });
  const command = '"$0" "$1" convert "$2" -o - --format parquet';
  const shell = (line) =>
    tool('bash', ['-o', 'pipefail', '-c', line, process.execPath, CLI, reads], { encoding: 'buffer' });
  expect(shell(command).equals(readFileSync(at('file.parquet')))).toBe(true);
  expect(String(shell(`{ ${command} | head -c 4; } 2>&1`))).toBe('PAR1');
});

test('a terminal shows progress', () => {
  const script = 'import pty, sys; pty.spawn(sys.argv[1:])';
  expect(tool(PYTHON, ['-c', script, process.execPath, CLI, 'count', reads, '--split-size', '30k'])).toMatch(
    /\[#+\] 4\/4 tasks.*2004/s,
  );
});

const empty = scratch();

test('an interrupt exits with 130, and leaves nothing behind', async () => {
  const args = ['convert', reads, reads, reads, '-o', empty('out.parquet'), '--split-size', '1', '--work-dir', empty()];
  const child = spawn(process.execPath, [CLI, ...args]);
  await expect
    .poll(() => readdirSync(empty(), { recursive: true }).join(), { timeout: 60_000 })
    .toMatch(/write.1.0\.json/);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([130, null]);
  expect(readdirSync(empty())).toEqual([]);
});
