// Ordinary uses with their right results. A row of cases.tsv has a command, its exit status, its stdout with blanks
// folded, and a pattern for its stderr.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLI } from './support/environment.js';
import { fixture, scratch } from './support/run.js';

const at = scratch();
mkdirSync(at('bin'));
symlinkSync(CLI, at('bin/seqshard'));
const [, ...rows] = readFileSync(fixture('faults/cases.tsv'), 'utf8').split('\n').filter(Boolean);

test.each(rows.map((row, i) => [...row.split('\t').slice(0, 1), row, i]))('%s', (_, row, i) => {
  const [command, status, stdout = '', stderr = ''] = row.split('\t');
  cpSync(fixture('faults'), at(`${i}`), { recursive: true });
  const env = { ...process.env, PATH: `${at('bin')}:${process.env.PATH}` };
  const done = spawnSync('bash', ['-o', 'pipefail', '-c', command], { cwd: at(`${i}`), env, encoding: 'utf8' });
  expect([done.status, done.stdout.trim().split(/\s+/).join(' ')], done.stderr).toEqual([Number(status), stdout]);
  expect(done.stderr).toMatch(new RegExp(stderr, 'i'));
});
