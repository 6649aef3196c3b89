// Builds dist/: the kernels, the package's entry points and the Lambda bundles.
import { createHash } from 'node:crypto';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

process.chdir(path.join(import.meta.dirname, '..'));

/**
 * TypeScript allows no decorator on a function, so the kernels say `@inline` in a doc comment.
 * That keeps them readable for the linter and the formatter. Here it becomes the decorator.
 */
function readKernelSource(file, folder) {
  try {
    return readFileSync(path.resolve(folder, file), 'utf8').replaceAll(/@inline\s*\*\//g, '$& @inline');
  } catch {
    return null;
  }
}

/** Compiling the kernels takes most of a build, so it is skipped while this stays the same. */
function kernelStamp(folder, flags) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const inputs = [
    flags,
    process.env.SEQSHARD_PROFILE,
    ...files.map((name) => readFileSync(`${folder}/${name}`, 'utf8')),
  ];
  return createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
}

async function buildKernels() {
  const folder = 'lib/kernels/assembly';
  const sources = readdirSync(folder).filter((name) => name.endsWith('.ts'));
  const flags =
    '-O3 --noAssert --runtime minimal --enable simd --maximumMemory 32767 --bindings raw --disableWarning 201';
  const stamp = kernelStamp(folder, flags);
  if (existsSync('dist/kernels.stamp') && readFileSync('dist/kernels.stamp', 'utf8') === stamp) return;
  const { default: asc } = await import('assemblyscript/asc');
  const names = process.env.SEQSHARD_PROFILE ? ['--debug'] : [];
  const { error } = await asc.main(
    [...sources.map((name) => `${folder}/${name}`), '-o', 'dist/kernels.wasm', ...flags.split(' '), ...names],
    { readFile: readKernelSource, stderr: process.stderr },
  );
  if (error) throw new Error('the kernels do not compile');
  rmSync('dist/kernels.js');
  // Of the generated bindings, only the types of the exports are used.
  const [types] = readFileSync('dist/kernels.d.ts', 'utf8').split('/** Instantiates');
  writeFileSync('dist/kernels.d.ts', `${types}export type Kernels = typeof __AdaptedExports;\n`);
  writeFileSync('dist/kernels.stamp', stamp);
}

const common = {
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  mainFields: ['module', 'main'],
  // Bundled CommonJS dependencies call `require` for Node's own modules.
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  logLevel: 'warning',
};

/** Small dependencies are bundled, because loading them file by file would slow every start. */
async function buildPackage() {
  await build({
    ...common,
    entryPoints: { cli: 'lib/cli/main.ts', worker: 'lib/engines/worker.ts', app: 'infra/app.ts' },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    target: 'node20',
    external: ['@aws-sdk/*', 'aws-cdk-lib', 'constructs', '@mongodb-js/zstd'],
  });
  chmodSync('dist/cli.js', 0o755);
}

/** One folder for all handlers, with no native code, so that it runs on x86 and Arm alike. */
async function buildFunctions() {
  await build({
    ...common,
    entryPoints: ['functions/*.ts'],
    outdir: 'dist/functions',
    chunkNames: 'chunks/[name]-[hash]',
    target: 'node20',
    minifyWhitespace: true,
    minifySyntax: true,
    external: ['@mongodb-js/zstd'],
  });
  copyFileSync('dist/kernels.wasm', 'dist/functions/kernels.wasm');
  writeFileSync(
    'dist/functions/package.json',
    JSON.stringify({ type: 'module', imports: { '#kernels': './kernels.wasm' } }),
  );
}

mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist')) if (!name.startsWith('kernels.')) rmSync(`dist/${name}`, { recursive: true });
await buildKernels();
await Promise.all([buildPackage(), buildFunctions()]);
