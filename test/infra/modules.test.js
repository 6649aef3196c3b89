import { expect, test } from 'vitest';
import { scratch } from '../support/run.js';
import { stackWith } from './stacks.js';

const at = scratch();

test.each([
  ['a name that is a path', () => ({ '../gc': at('gc.ts', '') }), /"\.\.\/gc" is none/],
  ['a missing file', () => ({ gc: at('absent.ts') }), /absent.ts: no such module/],
  ['an import that is not there', () => ({ gc: at('lost.ts', "import './gone';") }), /lost.ts:1:8: Could not resolve/],
])('synthesis refuses a module with %s', (_, modules, message) => {
  expect(() => stackWith(() => ({ modules: modules() }), at('out'))).toThrow(message);
});
