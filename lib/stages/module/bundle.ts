// A user's module with all that it imports, as one script. Threads and Lambdas run the same.
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as esbuild from 'esbuild';
import { messageOf, SeqshardError } from '../../base/errors.js';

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

/** Stands in for our own package, which cannot be bundled. */
const NO_VALUES = 'data:text/javascript,export{}';

function causeOf(error: unknown): string {
  const [first] = (error as Partial<esbuild.BuildFailure>).errors ?? [];
  if (!first) return messageOf(error);
  const text = first.text.includes(NO_VALUES) ? 'a module can import only types from seqshard.' : first.text;
  const at = first.location;
  return at ? `${at.file}:${at.line}:${at.column + 1}: ${text}` : text;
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
      alias: { seqshard: NO_VALUES },
      // Or else an assignment to a record's field would silently do nothing.
      banner: { js: "'use strict';" },
      define: {
        'import.meta.url': JSON.stringify(pathToFileURL(entry)),
        'import.meta.filename': JSON.stringify(entry),
        __filename: JSON.stringify(entry),
        __dirname: JSON.stringify(path.dirname(entry)),
        'import.meta.dirname': JSON.stringify(path.dirname(entry)),
      },
    });
    const text = (end: string): string => outputFiles.find((output) => output.path.endsWith(end))!.text;
    return { code: text('.js'), sourceMap: text('.js.map') };
  } catch (error) {
    throw new SeqshardError('module', `the module does not compile: ${causeOf(error)}`, { file, cause: error });
  }
}
