// Builds dist/: the kernels, the package's entry points and the Lambda bundles.
import { chmodSync, copyFileSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.js';

process.chdir(path.join(import.meta.dirname, '..'));

/**
 * Bundles each entry point into one CommonJS file. Node starts that several times as fast as a graph of
 * ES modules, and what the source imports dynamically is still evaluated only when it is used.
 */
async function bundle(folder, imports, options) {
  await build({
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    lineLimit: 200,
    supported: { 'dynamic-import': false },
    mainFields: ['module', 'main'],
    define: { 'import.meta.url': '__filename' },
    outdir: folder,
    logLevel: 'warning',
    ...options,
  });
  writeFileSync(`${folder}/package.json`, JSON.stringify({ type: 'commonjs', imports }));
}

/** Small dependencies are bundled too, because loading them file by file would slow every start. */
async function buildPackage() {
  const imports = { '#kernels': './kernels.wasm', '#worker': './worker.js', '#functions': './functions/package.json' };
  await bundle('dist', imports, {
    entryPoints: {
      cli: 'lib/cli/launch.ts',
      main: 'lib/cli/main.ts',
      worker: 'lib/engines/worker.ts',
      library: 'lib/api/index.ts',
      cdk: 'infra/index.ts',
      app: 'infra/app.ts',
    },
    external: ['@aws-sdk/*', '@gmod/cram', '@mongodb-js/zstd', 'aws-cdk-lib', 'constructs'],
  });
  chmodSync('dist/cli.js', 0o755);
  // To import CommonJS, Node scans its whole text for the names, which for the bundle takes longer than running it.
  const { metafile } = await build({ entryPoints: ['lib/api/index.ts'], format: 'esm', metafile: true, write: false });
  const [{ exports: names }] = Object.values(metafile.outputs);
  const lines = names.map((name) => `exports.${name} = library.${name};\n`);
  writeFileSync('dist/index.js', `const library = require('./library.js');\n${lines.join('')}`);
}

/** One folder for all handlers, with no native code, so that it runs on x86 and Arm alike. */
async function buildFunctions() {
  const options = {
    entryPoints: ['functions/*.ts'],
    minifySyntax: true,
    external: ['@mongodb-js/zstd'],
  };
  await bundle('dist/functions', { '#kernels': './kernels.wasm' }, options);
  copyFileSync('dist/kernels.wasm', 'dist/functions/kernels.wasm');
}

async function writeJobSchema() {
  const outfile = path.resolve('dist/job-schema.mjs');
  await build({
    entryPoints: ['scripts/job-schema.ts'],
    bundle: true,
    format: 'esm',
    packages: 'external',
    target: 'node20',
    outfile,
  });
  writeFileSync('dist/job.schema.json', JSON.stringify((await import(pathToFileURL(outfile))).schema, undefined, 2));
  rmSync(outfile);
}

mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist')) if (!/^(kernels|types)/.test(name)) rmSync(`dist/${name}`, { recursive: true });
await buildKernels();
await Promise.all([buildPackage(), buildFunctions(), writeJobSchema()]);
