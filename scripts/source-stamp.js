// The build notes a hash of its sources, by which the tests see that dist/ is stale.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

const ROOT = path.join(import.meta.dirname, '..');
export const STAMP_FILE = path.join(ROOT, 'dist/sources.stamp');

export function sourceStamp() {
  const sources = ['lib', 'functions', 'infra', 'scripts'].flatMap((folder) =>
    readdirSync(path.join(ROOT, folder), { recursive: true })
      .filter((name) => /\.[jt]s$/.test(name))
      .map((name) => path.join(folder, name)),
  );
  const hash = createHash('sha256');
  for (const file of [...sources.sort(), 'package.json', 'package-lock.json']) {
    hash.update(`${file}\0`).update(readFileSync(path.join(ROOT, file)));
  }
  return hash.digest('hex');
}
