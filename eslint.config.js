import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Each layer imports only from those after it. */
const LAYERS = [
  'cli',
  'api',
  'engines',
  'pipeline',
  'operations',
  'formats',
  'parquet',
  'codecs',
  'kernels',
  'storage',
];

function layerRule(files, above) {
  const upward = `^(\\.{1,2}\\u002F)+(${above.join('|')})\\u002F`;
  const selector = `:matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)[source.value=/${upward}/]`;
  const message = `Imports point one way: ${LAYERS.join(' → ')}.`;
  return { files: [files], rules: { 'no-restricted-syntax': ['error', { selector, message }] } };
}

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
  layerRule('lib/*.ts', LAYERS),
  ...LAYERS.slice(1).map((layer, i) => layerRule(`lib/${layer}/**`, LAYERS.slice(0, i + 1))),
);
