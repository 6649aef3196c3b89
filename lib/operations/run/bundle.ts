// A user's module with all that it imports, as one script. Threads and Lambdas run the same.
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as esbuild from 'esbuild';
import { messageOf, SeqshardError } from '../../errors.js';

/** Set in a stack's Lambdas: the names of its modules, as JSON. */
export const DEPLOYED_MODULES = 'SEQSHARD_MODULES';

export interface Bundle {
  code: string;
  sourceMap: string;
}

/** Where a module lies among the files of a stack's Lambdas. */
export function deployedFile(folder: string, name: string): string {
  return path.join(folder, `${name}.module.json`);
}

function causeOf(error: unknown): string {
  const [first] = (error as Partial<esbuild.BuildFailure>).errors ?? [];
  const at = first?.location;
  return at ? `${at.file}:${at.line}:${at.column + 1}: ${first.text}` : (first?.text ?? messageOf(error));
}

/** It is synchronous, as a construct must be. Stack traces will name files from `root`. */
export function bundleModule(file: string, root = process.cwd()): Bundle {
  const entry = path.resolve(file);
  if (!statSync(entry, { throwIfNoEntry: false })?.isFile())
    throw new SeqshardError('not-found', 'no such module. On threads, a module is a local file.', { file });
  const { buildSync } = createRequire(import.meta.url)('esbuild') as typeof esbuild;
  try {
    const { outputFiles } = buildSync({
      entryPoints: [entry],
      absWorkingDir: root,
      outfile: 'module.js',
      bundle: true,
      write: false,
      format: 'cjs',
      platform: 'node',
      target: 'node20',
      sourcemap: 'external',
      sourcesContent: false,
      logLevel: 'silent',
      define: {
        'import.meta.url': JSON.stringify(pathToFileURL(entry)),
        'import.meta.dirname': JSON.stringify(path.dirname(entry)),
      },
    });
    const text = (end: string): string => outputFiles.find((output) => output.path.endsWith(end))!.text;
    return { code: text('.js'), sourceMap: text('.js.map') };
  } catch (error) {
    throw new SeqshardError('module', `the module does not compile: ${causeOf(error)}`, { file, cause: error });
  }
}
