// The Lambdas' files: the package's own bundle, and the user's modules beside it.
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { memoize } from '../lib/base/memo.js';
import { bundleModule, deployedFile } from '../lib/stages/module/bundle.js';
import type { SeqshardProps } from './props.js';

/** For an asset, which synthesis copies. */
export function temporaryFolder(name: string): string {
  const folder = mkdtempSync(join(tmpdir(), `seqshard-${name}-`));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The package ships its bundle, so synthesis needs no Docker, and a bundler only for modules. */
export const functionsFolder = memoize(({ modules = {}, image }: SeqshardProps): string => {
  const shipped = dirname(createRequire(import.meta.url).resolve('#functions'));
  if (Object.keys(modules).length === 0) return shipped;
  if (image) throw new Error('modules cannot go with image, which replaces the files that they are bundled into.');
  const folder = temporaryFolder('functions');
  cpSync(shipped, folder, { recursive: true });
  for (const [name, file] of Object.entries(modules)) {
    if (!/^\w[\w.-]*$/.test(name))
      throw new Error(`A module's name may hold only letters, digits and "_.-", so "${name}" is none.`);
    writeFileSync(deployedFile(folder, name), JSON.stringify(bundleModule(file, dirname(resolve(file)))));
  }
  return folder;
});
