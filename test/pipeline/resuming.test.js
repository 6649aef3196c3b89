import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { resumeJob, run } from '../../lib/api/run.js';
import { CLI } from '../support/environment.js';
import { scratch, tool } from '../support/run.js';

const at = scratch();
const read = (file) => readFileSync(file, 'utf8');
const LINES = Array.from({ length: 6 }, (_, i) => `c${i}\t10\t20\n`).join('');
const bed = at('a.bed', LINES);

/** A job whose command logs the contig that it gets, and does `atFourth` before it prints c3. */
function pipeJob(name, atFourth, by = 'records') {
  const script = `lines=$(cat); echo "$lines" | cut -f1 >> ${at(`${name}.log`)}
    case "$lines" in *c3*) ${atFourth};; esac; echo "$lines"`;
  const command = ['sh', at(`${name}.sh`, script)];
  const output = at(`${name}.bed`);
  return { version: 1, operation: 'pipe', inputs: [bed], output, command, by, splitSize: 9, workers: 1 };
}

const logOf = (name) =>
  read(at(`${name}.log`))
    .split('\n')
    .join(' ')
    .trim();

test.each(['records', 'region'])('by %s, each resume runs only the failed command and those after it', async (by) => {
  const workDir = at(`work-${by}`);
  const document = pipeJob(by, `test -e ${at(`${by}.mended`)} || { echo rubbish; exit 3; }`, by);
  const failure = { code: 'tool', message: expect.stringMatching(/status 3.*To go on: seqshard job resume/) };
  await expect(run(document, { workDir })).rejects.toMatchObject(failure);
  const [id] = readdirSync(workDir);
  await expect(resumeJob(id, { workDir })).rejects.toMatchObject(failure);
  at(`${by}.mended`, '');
  expect(await resumeJob(id, { workDir })).toMatchObject({ records: 6, repairedSplits: 0 });
  expect([read(document.output), logOf(by), readdirSync(workDir)]).toEqual([LINES, 'c0 c1 c2 c3 c3 c3 c4 c5', []]);
});

test.each([
  ['itself', 'kill -KILL $$'],
  ['inside a shell', "sh -c 'kill -KILL $$'; exit"],
])('a tool that is killed %s is tried again, once', async (how, die) => {
  const name = how.split(' ')[0];
  const document = pipeJob(name, `if mkdir ${at(`${name}.once`)}; then echo rubbish; ${die}; fi`);
  await run(document);
  expect([read(document.output), logOf(name)]).toEqual([LINES, 'c0 c1 c2 c3 c3 c4 c5']);
  await expect(run(pipeJob(`${name}-always`, die))).rejects.toThrow(/SIGKILL|status 137/);
  expect(logOf(`${name}-always`)).toBe('c0 c1 c2 c3 c3');
});

test('a module that threw is run again', async () => {
  const workDir = at('work-module');
  const source = `export function transform(record) {
    if (record.chrom === 'c3' && !globalThis.isMended) throw new Error('not yet');
    return record;
  }`;
  const files = { inputs: [bed], module: at('module.mjs', source), output: at('module.bed') };
  const failed = run({ version: 1, operation: 'run', ...files, splitSize: 9, workers: 1 }, { workDir });
  await expect(failed).rejects.toThrow(/not yet.*\nTo go on, with the module as it was/s);
  globalThis.isMended = true;
  await resumeJob(readdirSync(workDir)[0], { workDir });
  expect(read(files.output)).toBe(LINES);
});

test.each(['SIGTERM', 'SIGHUP'])('%s leaves a job that the printed command resumes', async (signal) => {
  const marker = at(`${signal}.waits`);
  const document = pipeJob(signal, `if mkdir ${marker}; then sleep 600; fi`);
  const file = at(`${signal}.json`, JSON.stringify(document));
  const child = spawn(process.execPath, [CLI, 'run', file, '--work-dir', at(`${signal}'s work`)]);
  await expect.poll(() => existsSync(marker), { timeout: 60_000 }).toBe(true);
  child.kill(signal);
  const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  expect(status).toBe(130);
  const [, words] = /To go on: seqshard (.*)/.exec(stderr);
  tool('sh', ['-c', `"$0" "$1" ${words}`, process.execPath, CLI]);
  expect([read(document.output), logOf(signal)]).toEqual([LINES, 'c0 c1 c2 c3 c3 c4 c5']);
});

test('a damaged input leaves no job, since none could succeed', async () => {
  const document = { version: 1, operation: 'count', inputs: [at('cut.fq', '@r\nA\n+\nI\n@s\nAC\n+\nI\n')] };
  await expect(run(document, { workDir: at('work-damaged') })).rejects.toMatchObject({ code: 'bad-input' });
  expect(readdirSync(at('work-damaged'))).toEqual([]);
});
