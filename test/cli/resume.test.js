import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, symlinkSync, unlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { expectSameLines, parquetRecords, samtoolsRecords } from '../support/alignments.js';
import { CLI } from '../support/environment.js';
import { expectRefusal, fixture, scratch, seqshard } from '../support/run.js';

const at = scratch();
const work = scratch();
const reads = fixture('reads.bam');
const jobCommand = (...args) => seqshard(['job', ...args, '--work-dir', work()]);

/** Kills a job in its first round. Returns its id and the receipts that it left. */
async function killedJob(output) {
  const child = spawn(process.execPath, [
    CLI,
    'convert',
    reads,
    '-o',
    output,
    '--split-size',
    '2',
    '-j',
    '1',
    '--work-dir',
    work(),
  ]);
  const receipts = () => readdirSync(work(), { recursive: true }).filter((name) => /write.1.\d+\.json$/.test(name));
  await expect.poll(() => receipts().length, { timeout: 60_000, interval: 5 }).toBeGreaterThan(2);
  child.kill('SIGKILL');
  await once(child, 'exit');
  return { id: readdirSync(work())[0], receipts: receipts() };
}

test.runIf(process.platform === 'linux')(
  'a killed job redoes only the tasks with no receipt, also after a full disk',
  async () => {
    symlinkSync('/dev/full', at('out.parquet'));
    const { id, receipts } = await killedJob(at('out.parquet'));
    // What a kill leaves while a receipt is being written.
    writeFileSync(work(`${dirname(receipts[0])}/.seqshard-half`), '[{');
    expect((await jobCommand('status', id)).stdout).toBe(`unfinished\nwrite: ${receipts.length} of 112 tasks done\n`);
    const written = () => receipts.map((name) => [statSync(work(name)).mtimeMs, readFileSync(work(name), 'utf8')]);
    const before = written();

    expectRefusal(await jobCommand('resume', id), new RegExp(`disk is full.*seqshard job resume ${id} --work-dir`));
    expect(written()).toEqual(before);
    unlinkSync(at('out.parquet'));
    expect(JSON.parse((await jobCommand('resume', id, '--json')).stdout)).toMatchObject({ records: 2004 });
    expectSameLines(await parquetRecords(at('out.parquet')), samtoolsRecords(reads));
    expect(readdirSync(work())).toEqual([]);
  },
);

test('cancel removes the work files, and takes only an id', async () => {
  const { id } = await killedJob(at('never.parquet'));
  expectRefusal(await jobCommand('cancel', '..'), /is not a job's id/, 2);
  expect(await jobCommand('cancel', id)).toEqual({ stdout: '', stderr: '', status: 0 });
  expect(readdirSync(work())).toEqual([]);
  expectRefusal(await jobCommand('resume', id), /no unfinished job/);
});

test('--detach needs a stack', async () => {
  expectRefusal(await seqshard(['count', reads, '--detach']), /--detach needs --stack/, 2);
});
