import { copyFileSync, cpSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { buildCheckedKernels } from '../../scripts/build-kernels.js';
import { ROOT } from './environment.js';

/** Copies dist/ to a folder, with the checked kernels in place of its own. Returns the library's file. */
export async function checkedPackage(folder) {
  cpSync(path.join(ROOT, 'dist'), folder, { recursive: true });
  copyFileSync(await buildCheckedKernels(), path.join(folder, 'kernels.wasm'));
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'));
  return path.join(folder, 'index.js');
}
