import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { describe, expect, test } from 'vitest';
import { operations } from '../../lib/operations/index.js';
import { ROOT } from '../support/environment.js';
import { fixture, scratch, seqshard, tool } from '../support/run.js';

const at = scratch();
const commands = [
  '',
  'bam',
  'job',
  'job status',
  'job list',
  'job retry',
  'init',
  'doctor',
  ...Object.keys(operations).map((name) => name.replace('-', ' ')),
];

test.each(commands)('the help of "%s" fits a screen, and has an example', async (command) => {
  const { stdout } = await seqshard([...command.split(' ').filter(Boolean), '--help']);
  const lines = stdout.trimEnd().split('\n');
  expect(lines.length).toBeLessThanOrEqual(40);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
  expect(stdout).toContain(`\nExample:\n  seqshard ${command}`);
});

describe('the bytecode of a command', () => {
  /** A copy of the command, with a home folder of its own. */
  function install(name) {
    const home = at(name);
    for (const file of ['cli.js', 'main.js', 'kernels.wasm', 'package.json'])
      cpSync(`${ROOT}/dist/${file}`, `${home}/dist/${file}`);
    const cache = `${home}/.cache/seqshard`;
    return {
      bundle: `${home}/dist/main.js`,
      cache,
      kept: () => readdirSync(cache).map((file) => `${cache}/${file}`),
      count: (...flags) =>
        tool(process.execPath, [`${home}/dist/cli.js`, 'count', fixture('reads.bam'), ...flags], {
          env: { HOME: home },
        }),
    };
  }

  test("is kept in the user's cache, and replaced if it is cut short", () => {
    const { count, kept } = install('kept');
    count();
    const [file] = kept();
    const { mtimeMs } = statSync(file);
    expect(count()).toBe('2004\n');
    expect(statSync(file).mtimeMs).toBe(mtimeMs);

    truncateSync(file, 1000);
    expect(count()).toBe('2004\n');
    expect(statSync(file).size).toBeGreaterThan(1000);
  });

  test('is not used for another bundle of the same length', () => {
    const { bundle, count } = install('changed');
    count('--help');
    writeFileSync(bundle, readFileSync(bundle, 'utf8').replaceAll('Example:', 'EXAMPLE:'));
    expect(count('--help')).toContain('EXAMPLE:');
  });

  test('is not kept where others can write', () => {
    const { cache, count, kept } = install('open');
    mkdirSync(cache, { recursive: true });
    chmodSync(cache, 0o777);
    expect(count()).toBe('2004\n');
    expect(kept()).toEqual([]);
  });

  test('pushes the oldest out of a full cache', () => {
    const { cache, count, kept } = install('full');
    mkdirSync(cache, { recursive: true, mode: 0o700 });
    for (let i = 0; i < 60; i++) writeFileSync(`${cache}/${i}.bytecode`, '');
    count();
    expect(kept()).toHaveLength(48);
    expect(kept().join()).toContain('/count-');
  });
});

test('a module that leaves a timer running does not keep the command alive', async () => {
  const module = at('timer.js', 'setInterval(() => {}, 1000); export const map = () => 1, merge = () => "done";');
  expect(await seqshard(['run', '--module', module, fixture('reads.bam')])).toMatchObject({
    stdout: expect.stringContaining('done'),
    status: 0,
  });
});
