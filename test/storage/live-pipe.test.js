// A pipe is read as it comes, wherever one pass serves.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { buffer, text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { bgzf } from '../support/bam.js';
import { CLI } from '../support/environment.js';
import { illuminaFastq } from '../support/fastq.js';
import { fixture, job, scratch, tool } from '../support/run.js';

const at = scratch();
const reads = Buffer.concat([...illuminaFastq(20_000, 1)].map((chunk) => Buffer.from(chunk)));
const TO_FASTQ = ['convert', '-', '-o', '-', '--format', 'fastq'];
mkdirSync(at('tmp'));

function start(args) {
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, TMPDIR: at('tmp') } });
  child.stdin.on('error', () => undefined);
  return child;
}

async function piped(args, bytes) {
  const child = start(args);
  child.stdin.end(bytes);
  const [stdout, stderr, [status]] = await Promise.all([buffer(child.stdout), text(child.stderr), once(child, 'exit')]);
  return { stdout, stderr, status };
}

const packedBy = (program) => () => tool(program, ['-1', '-c'], { input: reads, encoding: 'buffer' });
const CODECS = { plain: () => reads, BGZF: () => bgzf(reads), gzip: () => gzipSync(reads), bzip2: packedBy('bzip2') };

test.each(Object.keys(CODECS))('records of %s come out before the pipe ends, with no copy of it', async (codec) => {
  const bytes = CODECS[codec]();
  const child = start(TO_FASTQ);
  child.stdin.write(bytes.subarray(0, -1));
  await once(child.stdout, 'readable');
  expect(readdirSync(at('tmp'), { recursive: true }).filter((name) => name.includes('pipes'))).toEqual([]);
  child.stdin.end(bytes.subarray(-1));
  const [stdout, stderr] = await Promise.all([buffer(child.stdout), text(child.stderr), once(child, 'exit')]);
  expect([stdout.equals(reads), stderr]).toEqual([true, '']);
});

test("what only a file's end shows is still found", async () => {
  const gzipped = gzipSync(reads);
  const badSum = Buffer.from(gzipped).fill(0, gzipped.length - 8, gzipped.length - 4);
  for (const [bytes, status, said] of [
    [bgzf(reads).subarray(0, -28), 0, /end marker/],
    [Buffer.concat([gzipped, Buffer.from('\x01\x02 trailing')]), 0, /follow the last gzip member/],
    [badSum, 1, /checksum|CRC/],
    [gzipped.subarray(0, -100), 1, /cut short/],
    [reads.subarray(0, -100), 1, /cut short|qualities/],
  ]) {
    expect(await piped(['count', '-'], bytes)).toMatchObject({ status, stderr: expect.stringMatching(said) });
  }
});

test('Parquet, and a job that asks for workers, read a copy', async () => {
  await job('convert', fixture('reads.bam'), { output: at('a.parquet') });
  expect(String((await piped(['count', '-'], readFileSync(at('a.parquet')))).stdout)).toBe('2004\n');
  const summary = JSON.parse((await piped(['count', '-', '-j', '2', '--json'], reads)).stdout);
  expect(summary).toMatchObject({ records: 20_000, splits: 2 });
});

test('a job that waits for a silent pipe can be interrupted', async () => {
  const child = start(TO_FASTQ);
  child.stdin.write(reads);
  await once(child.stdout.resume(), 'data');
  child.kill('SIGINT');
  expect((await once(child, 'exit'))[0]).toBe(130);
});
