import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';
import imports from './scripts/eslint-imports.js';

export default ts.config(
  { ignores: ['dist', '.tools', 'cdk.out', 'bench/data'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.recommended],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['{lib,functions,infra}/**/*.ts'],
    ignores: ['lib/kernels/assembly/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/no-floating-promises': 'error', '@typescript-eslint/await-thenable': 'error' },
  },
  // AssemblyScript has 64-bit literals.
  { files: ['lib/kernels/assembly/**'], rules: { 'no-loss-of-precision': 'off' } },
  {
    files: ['lib/**/*.ts'],
    plugins: { imports },
    rules: { 'imports/layers': 'error', 'imports/no-circles': 'error', 'imports/no-concrete-format': 'error' },
  },
);
