// The architecture page's example of a new operation works as it is written.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from './support/environment.js';
import { fixture, scratch, tool } from './support/run.js';

const at = scratch();
const page = readFileSync(path.join(ROOT, 'docs/architecture.md'), 'utf8');
const [operation, entry] = [...page.matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code);
const folder = path.join(ROOT, 'lib/operations');

function addExample(bundler) {
  bundler.onResolve({ filter: /^\.\/contigs\.js$/ }, ({ resolveDir }) =>
    resolveDir === folder ? { path: 'contigs', namespace: 'example' } : undefined,
  );
  bundler.onLoad({ filter: /./, namespace: 'example' }, () => ({
    contents: operation,
    loader: 'ts',
    resolveDir: folder,
  }));
  bundler.onLoad({ filter: /operations.index\.ts$/ }, ({ path }) => ({
    contents: readFileSync(path, 'utf8').replace('export const operations = {', (start) => start + entry),
    loader: 'ts',
  }));
}

test('the example operation counts the records of each contig', async () => {
  await build({
    entryPoints: [path.join(ROOT, 'lib/api/run.ts')],
    bundle: true,
    packages: 'bundle',
    external: ['@aws-sdk/*', '@mongodb-js/zstd', 'esbuild'],
    platform: 'node',
    target: 'node20',
    define: { 'import.meta.url': JSON.stringify(path.join(ROOT, 'dist/main.js')) },
    plugins: [{ name: 'example', setup: addExample }],
    outfile: at('library.cjs'),
  });
  const { run } = createRequire(import.meta.url)(at('library.cjs'));
  const inputs = [fixture('reads.bam')];
  const { result } = await run({ version: 1, operation: 'contigs', inputs, splitSize: '20k', workers: 1 });
  const contigs = tool('samtools', ['view', ...inputs])
    .match(/.*\n/g)
    .map((line) => line.split('\t')[2]);
  expect(result).toEqual([...new Set(contigs)].map((name) => [name, contigs.filter((other) => other === name).length]));
});
