// Programs that were written against the first release keep working. package.test.js checks their types.
import { readFileSync, writeFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { CLI, PYTHON, ROOT } from '../support/environment.js';
import { makeProject, released } from './project.js';

const { at, execute, read, seqshard } = makeProject();
const program = (name) => `${import.meta.dirname}/programs/${name}`;

function runTypeScript(name, ...args) {
  const format = name.endsWith('.cts') ? 'cjs' : 'esm';
  const script = at(name.replace(/ts$/, 'js'));
  writeFileSync(script, transformSync(readFileSync(program(name), 'utf8'), { loader: 'ts', format }).code);
  return execute(process.execPath, [script, ...args]);
}

test('a program that uses every export', async () => {
  expect(JSON.parse(await runTypeScript('library.mts'))).toMatchObject(released('answers').library);
});

test('a Python script', async () => {
  const env = { PYTHONPATH: `${ROOT}/python`, SEQSHARD_BIN: CLI };
  expect(JSON.parse(await execute(PYTHON, [program('script.py')], env))).toMatchObject(released('answers').python);
});

test('a module that filters and transforms', async () => {
  await seqshard('run', '--module', program('transform-module.ts'), 'sources/r1.fq', '-o', 'out.fq');
  const kept = [...read('sources/r1.fq').matchAll(/^(@r\d+).*\n.{10}(.{20,})\n\+\n.{10}(.*)$/gm)];
  expect(kept.length).toBeGreaterThan(0);
  expect(read('out.fq')).toBe(kept.map(([, name, seq, qual]) => `${name} reads\n${seq}\n+\n${qual}\n`).join(''));
});

test('a CDK app that gives every prop', async () => {
  await runTypeScript('app.cts', program('map-module.ts'));
  const templates = Object.fromEntries(
    ['Layers', 'Image'].map((name) => [name, read(`cdk.out/${name}.template.json`)]),
  );
  const traces = {
    Layers: [
      ...[
        'scratch/',
        'my-runs/raw/',
        'my-lake',
        'incoming/',
        '_R2.fq.gz',
        'snappy',
        'pairs/',
        'aws:kms',
        'sg-01234567',
      ],
      ...['VpcclosedSubnet', '"MemorySize": 2345', 'x86_64', 'minimap2', 'layer:tools:1', '"Size": 3456', 'Analyst'],
      /\b77\b/,
    ],
    Image: ['my-work', 'my-tools', 'bwa'],
  };
  for (const [name, template] of Object.entries(templates)) {
    for (const trace of traces[name]) expect(template).toMatch(trace);
  }

  // A changed logical id would make CloudFormation replace the resource, and with it what it holds.
  const { Resources } = JSON.parse(templates.Layers);
  expect(Object.keys(Resources)).toEqual(expect.arrayContaining(released('answers').lastingResources));
});

test('a merge whose second parameter is its own', async () => {
  writeFileSync(
    at('top.mjs'),
    'export const map = () => [1, 2, 3]; export const merge = (parts, most = 2) => parts[0].slice(0, most);',
  );
  expect(await seqshard('run', '--module', 'top.mjs', 'sources/r1.fq')).toBe('[1,2]\n');
});
