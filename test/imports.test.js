// The linter's rules for the shape of lib/ can fail.
import path from 'node:path';
import { Linter } from 'eslint';
import { expect, test } from 'vitest';
import imports from '../scripts/eslint-imports.js';
import { ROOT } from './support/environment.js';

function brokenRules(file, specifier) {
  const rules = Object.fromEntries(Object.keys(imports.rules).map((name) => [`imports/${name}`, 'error']));
  const config = [{ files: ['**/*.ts'], plugins: { imports }, rules }];
  const found = new Linter({ cwd: ROOT }).verify(`import('${specifier}');`, config, path.join(ROOT, 'lib', file));
  return found.map(({ ruleId }) => ruleId.replace('imports/', ''));
}

test.each([
  ['kinds/new.ts', '../formats/index.js', ['layers']],
  ['storage/store.ts', './index.js', ['no-circles']],
  ['stages/new.ts', '../formats/bam/reader.js', ['no-concrete-format']],
  ['operations/new.ts', '../formats/vcf/writer.js', ['no-concrete-format']],
  ['operations/boundaries/new.ts', '../../formats/bam/reader.js', []],
  ['stages/new.ts', '../formats/index.js', []],
])('%s imports %s', (file, specifier, expected) => {
  expect(brokenRules(file, specifier)).toEqual(expected);
});
