// On threads, outputs are sent while the job runs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { BGZF_END } from '../../lib/codecs/bgzf.js';
import { bamWithDecoys } from '../support/bam.js';
import { CLI } from '../support/environment.js';
import { job, scratch, tool } from '../support/run.js';

const at = scratch();
const text = Array.from({ length: 400_000 }, (_, i) => `@r${i}\n${'ACGT'.repeat(10)}\n+\n${'I'.repeat(40)}\n`).join('');
const reads = at('reads.fq', text);
const SPLIT = 1 << 20;

function start(args, name) {
  mkdirSync(at(name));
  return spawn(process.execPath, [CLI, 'convert', ...args.map(String)], { env: { ...process.env, TMPDIR: at(name) } });
}

function sizeOfFolder(folder) {
  try {
    const files = readdirSync(folder, { recursive: true }).map((name) => statSync(path.join(folder, name)));
    return files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0);
  } catch {
    // A file was removed while the folder was listed.
    return 0;
  }
}

test.each([1, 2])('with %d workers, the job waits for its reader with only a few parts in hand', async (workers) => {
  const child = start([reads, '-o', '-', '--format', 'fastq', '--split-size', SPLIT, '-j', workers], `held-${workers}`);
  await once(child.stdout, 'readable');
  await sleep(1000);
  expect(child.exitCode).toBe(null);
  expect(sizeOfFolder(at(`held-${workers}`))).toBeLessThan((2 * workers + 1) * SPLIT);
  expect(String(await buffer(child.stdout)) === text).toBe(true);
});

test('a reader that leaves ends the job, which reads no further and leaves nothing', async () => {
  const child = start([at('bad-end.fq', `${text}@cut\nAC`), '-o', '-', '--format', 'fasta', '-j', 2], 'left');
  const [first] = await once(child.stdout, 'data');
  child.stdout.destroy();
  const [stderr] = await Promise.all([buffer(child.stderr), once(child, 'exit')]);
  expect([String(first).slice(0, 4), String(stderr), readdirSync(at('left'))]).toEqual(['>r0\n', '', []]);
});

test.each([1, 2])('a stream that fails has no end marker, and a file does not appear (%d workers)', async (workers) => {
  const args = [
    at('bad.fq', `${text.slice(0, text.indexOf('@r50000\n'))}@cut\nAC`),
    '--split-size',
    SPLIT,
    '-j',
    workers,
  ];
  const child = start([...args, '-o', '-', '--format', 'fastq', '--compression', 'gzip'], `failed-${workers}`);
  const [sent, [status]] = await Promise.all([buffer(child.stdout), once(child, 'exit')]);
  expect([status, sent.length > 10_000, sent.subarray(-BGZF_END.length).equals(BGZF_END)]).toEqual([1, true, false]);

  mkdirSync(at(`out-${workers}`));
  const [failed] = await once(start([...args, '-o', at(`out-${workers}/o.fq`)], `unwritten-${workers}`), 'exit');
  expect([failed, readdirSync(at(`out-${workers}`))]).toEqual([1, []]);
});

test('wrong guesses and tasks that hand on their rest are mended on the way', async () => {
  const input = at('decoys.bam', bamWithDecoys());
  const expected = tool('samtools', ['view', '-h', '--no-PG', input]);
  let repairs = 0;
  for (const options of [{ workers: 1 }, { workers: 3 }, { workers: 2, taskTime: 0 }]) {
    const { repairedSplits } = await job('convert', input, { output: at('o.sam'), splitSize: 50, ...options });
    expect(readFileSync(at('o.sam'), 'utf8') === expected).toBe(true);
    repairs += repairedSplits;
  }
  expect(repairs).toBeGreaterThan(0);
});

test('a file that is sent early equals one that reduce joins', async () => {
  const options = { output: at('early.fq.gz'), splitSize: 8 * SPLIT, workers: 2 };
  await job('convert', reads, options);
  const args = [reads, '-o', at('late.fq.gz'), '--split-size', options.splitSize, '--work-dir', at('kept')];
  await once(start(args, 'late'), 'exit');
  expect(existsSync(at('late.fq.gz'))).toBe(true);
  expect(readFileSync(at('early.fq.gz')).equals(readFileSync(at('late.fq.gz')))).toBe(true);
});
