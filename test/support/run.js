import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, expect } from 'vitest';
import { CLI, ROOT } from './environment.js';

/** Runs the built command, as a user would. The line that gives a job's id is taken out of `stderr`, and becomes `id`. */
export async function seqshard(args, { env, cwd } = {}) {
  const child = spawn(process.execPath, [CLI, ...args.map(String)], { cwd, env: { ...process.env, ...env } });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  const [line = '', id] = /^seqshard: job (\S+)\n/.exec(stderr) ?? [];
  return Object.defineProperty({ stdout, stderr: stderr.slice(line.length), status }, 'id', { value: id });
}

/** That of the built library. */
export function run(...args) {
  return createRequire(import.meta.url)(`${ROOT}/dist/index.js`).run(...args);
}

/** Runs a job of the built library in this process, which is quicker than the command. Returns its summary. */
export function job(operation, inputs, options = {}) {
  return run(jobOf(operation, inputs, options));
}

/** The same from the sources, which are slower to load and to run, for a test that spies on them. */
export async function sourceJob(operation, inputs, options = {}) {
  return (await import('../../lib/api/run.js')).run(jobOf(operation, inputs, options));
}

function jobOf(operation, inputs, options) {
  return { version: 1, operation, inputs: [inputs].flat(), workers: 1, ...options };
}

/** Runs a referee, and returns what it prints. It throws if the program fails or is missing. */
export function tool(program, args, options = {}) {
  return execFileSync(program, args.map(String), { encoding: 'utf8', maxBuffer: 1 << 30, stdio: 'pipe', ...options });
}

/** Expects a failure as the command must report it: one line that names the cause, and nothing on stdout. */
export function expectRefusal({ stdout, stderr, status }, cause, exitCode = 1) {
  expect(stderr).toMatch(/^seqshard: [^\n]+\n$/);
  expect(stderr).toMatch(cause);
  expect({ stdout, status }).toEqual({ stdout: '', status: exitCode });
}

/** A folder for one test file. The function returns a path in it, and writes `content` there if given. */
export function scratch() {
  const folder = mkdtempSync(path.join(tmpdir(), 'seqshard-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '', content) => {
    const file = path.join(folder, name);
    if (content !== undefined) writeFileSync(file, content);
    return file;
  };
}

export function fixture(name) {
  return path.join(ROOT, 'fixtures', name);
}
