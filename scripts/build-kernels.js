// Compiles the kernels to dist/kernels.wasm. Paths are relative to the project's root.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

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

export async function buildKernels() {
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
