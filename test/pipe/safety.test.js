import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { run } from '../../lib/api/run.js';
import { invocationOf } from '../../lib/stages/tool/command.js';
import { expectRefusal, scratch, seqshard } from '../support/run.js';
import { pipe, read, sh } from './support.js';

const at = scratch();
const record = `@r\n${'A'.repeat(100)}\n+\n${'I'.repeat(100)}\n`;
const small = at('small.fq', record);
/** Far more than a pipe holds. */
const large = at('large.fq', Array.from({ length: 10_000 }, (_, i) => record.replace('\n', `${i}\n`)).join(''));
afterEach(() => vi.unstubAllEnvs());

async function printed(command, options) {
  await pipe(small, at('out.txt'), command, { expect: 'text', ...options });
  return read(at('out.txt'));
}

/** A process that nobody has waited for yet has ended too. */
function isRunning(pid) {
  if (process.platform === 'linux') return existsSync(`/proc/${pid}`) && !/\) Z /.test(read(`/proc/${pid}/stat`));
  return /^\s*[^Z\s]/.test(spawnSync('ps', ['-o', 'stat=', '-p', pid]).stdout.toString());
}

test.each([
  [
    'a status',
    sh('echo one >&2; echo two > /dev/stderr; exit 3'),
    /sh exited with status 3 on the split at bytes 0 to [\d,]+ of .*large\.fq\. Its stderr ends: one \| two$/,
  ],
  ['a signal', sh('kill -TERM $$'), /ended by SIGTERM on the split/],
  ['a missing program', ['no-such-program'], /no-such-program was not found/],
  ['a command in one word', ['cat -n'], /give each word by itself/],
  ['a flood on stderr', sh('yes noise | head -c 18000000 >&2; echo last >&2; exit 1'), /^.{0,2500}noise \| last$/],
  ['a damaged output', ['head', '-c', '300'], /^the command's output on the split at .*: the read at byte/],
])('%s fails the job, and leaves the output as it was', async (_, command, message) => {
  const output = at('kept.fq', 'before');
  await expect(pipe(large, output, command)).rejects.toMatchObject({
    code: 'tool',
    message: expect.stringMatching(message),
  });
  expect(read(output)).toBe('before');
});

test.each(['records', 'region'])('by %s, no command starts after the first has failed', async (by) => {
  const input = at('many.bed', Array.from({ length: 100 }, (_, i) => `c\t${i}\t${i + 1}\n`).join(''));
  const command = sh('echo >> "$1"; exit 3', at(`runs-${by}`));
  await expect(pipe(input, at('no.bed'), command, { by, splitSize: 100 })).rejects.toThrow(/status 3/);
  expect(read(at(`runs-${by}`))).toBe('\n');
});

test('--timeout ends a command that reads nothing, and what it started', async () => {
  const command = sh('sleep 600 & echo $! > "$1"; wait', at('pid'));
  await expect(pipe(large, at('no.fq'), command, { timeout: 1 })).rejects.toThrow(/ran past the --timeout of 1 s/);
  await expect.poll(() => isRunning(read(at('pid')).trim())).toBe(false);
});

test('an interrupt ends the command, and leaves no work files', async () => {
  const stop = new AbortController();
  const command = sh('echo $$ > "$1.new"; mv "$1.new" "$1"; exec sleep 600', at('sleeper'));
  mkdirSync(at('work'));
  const job = { version: 1, operation: 'pipe', inputs: [large], output: at('no.fq'), command, files: [small] };
  const running = run(job, { signal: stop.signal, workDir: at('work') });
  await expect.poll(() => existsSync(at('sleeper')), { timeout: 60_000 }).toBe(true);
  stop.abort();
  await expect(running).rejects.toMatchObject({ code: 'interrupted' });
  expect(isRunning(read(at('sleeper')).trim())).toBe(false);
  expect([readdirSync(at('work')), read(small)]).toEqual([[], record]);
});

test('a command may end early, with a warning', async () => {
  const { warnings, records } = await pipe(large, at('head.fq'), ['head', '-n', '4']);
  expect([read(at('head.fq')), records]).toEqual([record.replace('@r', '@r0'), 10_000]);
  expect(warnings).toEqual(['the command ended without reading all of its input.']);
});

test('a command may open /dev/stdin late, and /dev/stdout', async () => {
  expect(await printed(sh('sleep 0.2; cat /dev/stdin > /dev/stdout'))).toBe(record);
});

test('a task that runs out of time hands the rest of its split to another command', async () => {
  const { result } = await pipe(large, at('all.fq'), ['cat'], { taskTime: 0 });
  expect(result.commands).toBeGreaterThan(1);
  expect(read(at('all.fq')) === read(large)).toBe(true);
});

test('no shell reads the words, and only files, the root and $$ are replaced', async () => {
  const words = ['$0', 'x=$1,', '$root', '$$0', '$2', '$rooted', '$HOME; `a` *'];
  const [first, second, root, ...others] = (
    await printed(['printf', '%s\n', ...words], { files: [small, large] })
  ).split('\n');
  expect([first, second]).toEqual([`${root}/small.fq`, `x=${root}/large.fq,`]);
  expect(others).toEqual(['$0', '$2', '$rooted', '$HOME; `a` *', '']);
  expect(await printed(['printenv', 'A'], { env: ['A=b=$0'] })).toBe('b=$0\n');
});

test('wrong usage is refused before any work', async () => {
  expectRefusal(await seqshard(['pipe', small, '-o', at('no.fq')]), /the command after -- must be/, 2);
  await expect(printed(['cat'], { files: [small, `other/small.fq`] })).rejects.toThrow(/another --file has this name/);
  await expect(printed(['cat'], { files: [at('gone')] })).rejects.toMatchObject({ code: 'not-found' });
  await expect(pipe(small, large, ['cat'], { files: [large] })).rejects.toThrow(/overwrite its own input/);
  for (const name of ['no.fq.xz', 'no.txt.zst'])
    await expect(pipe(small, at(name), ['false'])).rejects.toThrow(/seqshard writes no \.\w+ files/);
  await expect(pipe(small, at('no.sam'), ['false'], { writeIndex: true })).rejects.toThrow(/needs a compressed file/);
  await expect(printed(['cat'], { env: ['A'] })).rejects.toThrow(/NAME=VALUE/);
});

describe("with a stack's list of commands", () => {
  test('plan and map refuse any other', async () => {
    vi.stubEnv('SEQSHARD_ALLOWED_COMMANDS', '["cat"]');
    expect(await printed(['cat'])).toBe(record);
    await expect(printed(['/bin/cat'])).rejects.toThrow(/does not allow the command \/bin\/cat\. It allows cat/);
    await expect(printed(['cat'], { env: ['PATH=/bin'] })).rejects.toThrow(/cannot set PATH/);
    await expect(invocationOf({ command: ['tac'], files: [], work: at('work') })).rejects.toThrow(/does not allow/);
  });

  test("the command does not inherit the role's credentials", async () => {
    const names = async () => (await printed(sh('env | grep ^AWS_'))).match(/^\w+/gm);
    expect(await names()).toContain('AWS_SECRET_ACCESS_KEY');
    vi.stubEnv('SEQSHARD_ALLOWED_COMMANDS', '["sh"]');
    expect((await names()).filter((name) => !name.endsWith('_REGION'))).toEqual([]);
  });
});
