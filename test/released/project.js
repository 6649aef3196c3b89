// A user's project: a copy of fixtures/released, with seqshard installed and the programs beside it.
// These tests reach seqshard only as a user does, so they import nothing from lib/.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';
import { CLI, ROOT } from '../support/environment.js';

/** One of the JSON files that the release wrote. */
export const released = (name) => JSON.parse(readFileSync(`${ROOT}/fixtures/released/${name}.json`));

export function makeProject() {
  const folder = mkdtempSync(`${tmpdir()}/seqshard-test-`);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const at = (name) => `${folder}/${name}`;
  cpSync(`${ROOT}/fixtures/released`, folder, { recursive: true });
  mkdirSync(at('node_modules'));
  symlinkSync(ROOT, at('node_modules/seqshard'));
  symlinkSync(`${ROOT}/node_modules/aws-cdk-lib`, at('node_modules/aws-cdk-lib'));

  async function execute(program, args, env) {
    return (await promisify(execFile)(program, args, { cwd: folder, env: { ...process.env, ...env } })).stdout;
  }
  return {
    at,
    execute,
    read: (name) => readFileSync(at(name), 'utf8'),
    seqshard: (...args) => execute(process.execPath, [CLI, ...args]),
  };
}
