// Compiles the kernels: for dist/, and for tests in a build that checks its buffers.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

const ROOT = path.join(import.meta.dirname, '..');
const FOLDER = 'lib/kernels/assembly';
const FLAGS = '--noAssert --runtime minimal --enable simd --maximumMemory 32767 --disableWarning 201'.split(' ');
const inRoot = (...names) => path.resolve(ROOT, ...names);

/**
 * TypeScript allows no decorator on a function, so the kernels say `@inline` in a doc comment.
 * That keeps them readable for the linter and the formatter. Here it becomes the decorator.
 */
function readKernelSource(file, folder) {
  try {
    return readFileSync(inRoot(folder, file), 'utf8').replaceAll(/@inline\s*\*\//g, '$& @inline');
  } catch {
    return null;
  }
}

/** Compiling the kernels takes most of a build, so it is skipped while this stays the same. */
function kernelStamp(flags) {
  const files = readdirSync(inRoot(FOLDER), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const inputs = [FLAGS, flags, ...files.map((name) => readFileSync(inRoot(FOLDER, name), 'utf8'))];
  return createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
}

async function compile(output, flags, transforms = []) {
  const { default: asc } = await import('assemblyscript/asc');
  const { error } = await asc.main([`${FOLDER}/index.ts`, '--baseDir', ROOT, '-o', output, ...FLAGS, ...flags], {
    readFile: readKernelSource,
    stderr: process.stderr,
    transforms,
  });
  if (error) throw new Error('the kernels do not compile');
}

export async function buildKernels() {
  const flags = ['--bindings', 'raw'];
  if (!process.env.SEQSHARD_UNOPTIMIZED) flags.push('-O3');
  if (process.env.SEQSHARD_PROFILE) flags.push('--debug');
  const [stamp, stampFile, typesFile] = [kernelStamp(flags), inRoot('dist/kernels.stamp'), inRoot('dist/kernels.d.ts')];
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp) return;
  const { layoutWriter } = await import('./kernel-layouts.js');
  await compile('dist/kernels.wasm', flags, [layoutWriter(inRoot('dist/kernels-layouts'))]);
  rmSync(inRoot('dist/kernels.js'));
  // Of the generated bindings, only the types of the exports are used.
  const [types] = readFileSync(typesFile, 'utf8').split('/** Instantiates');
  writeFileSync(typesFile, `${types}export type Kernels = typeof __AdaptedExports;\n`);
  writeFileSync(stampFile, stamp);
}

/** Returns the file of the checked build (see assembly/base/guard.ts). It lies outside dist/, so it is never shipped. */
export async function buildCheckedKernels() {
  // Without the optimiser it compiles in a fraction of the time, and a trap names its function.
  const flags = ['--debug', '--use', 'CHECKED_BUILD=1'];
  const file = inRoot('node_modules/.cache/seqshard', `checked-${kernelStamp(flags)}.wasm`);
  if (existsSync(file)) return file;
  const draft = `${file}.${process.pid}.wasm`;
  mkdirSync(path.dirname(file), { recursive: true });
  await compile(draft, flags);
  renameSync(draft, file);
  return file;
}
