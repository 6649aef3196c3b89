import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { buildCheckedKernels } from '../../scripts/build-kernels.js';
import { ROOT } from '../support/environment.js';

const SIZE = 96;
const SLACK = 64;
const checked = await buildCheckedKernels();

/** Has a kernel write `count` bytes to a buffer of `SIZE`, and then calls another. */
function write(file, count, next) {
  const nothing = new Proxy({}, { get: () => () => 0 });
  const module = new WebAssembly.Module(readFileSync(file));
  const kernels = new WebAssembly.Instance(module, { env: nothing, host: nothing }).exports;
  const bytes = kernels.newBytes();
  const start = kernels.reserveBytes(bytes, SIZE);
  kernels.mirrorBytes(start, start + count);
  kernels[next](bytes, 0);
}

test.each(['reserveBytes', 'freeBytes'])('in the checked build, %s traps after a write past the slack', (next) => {
  expect(() => write(checked, SIZE + SLACK, next)).not.toThrow();
  expect(() => write(checked, SIZE + SLACK + 1, next)).toThrow(WebAssembly.RuntimeError);
});

test('the build that is shipped has no such check', () => {
  expect(() => write(path.join(ROOT, 'dist/kernels.wasm'), SIZE + SLACK + 1, 'freeBytes')).not.toThrow();
});
