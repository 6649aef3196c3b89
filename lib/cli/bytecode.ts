// V8's bytecode of the command, kept in the user's cache folder. It only saves time, so no fault in keeping it matters.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';

/** Enough for every command of a few installations. Each file has about half a megabyte. */
const MOST_FILES = 48;
const WRITABLE_BY_OTHERS = 0o022;

function quietly<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Bytecode is run unchecked, so it is kept only where nobody else can write. */
function isPrivate(folder: string): boolean {
  const { uid, mode } = statSync(folder);
  return uid === process.getuid?.() && (mode & WRITABLE_BY_OTHERS) === 0;
}

/** Under sudo, HOME may be another user's, who could not remove a folder that root made there. */
function makeInOwnFolder(folder: string): void {
  if (statSync(folder, { throwIfNoEntry: false })) return;
  if (statSync(path.dirname(folder)).uid === process.getuid?.()) mkdirSync(folder, { mode: 0o700 });
}

/** Where a command's bytecode belongs, or undefined if there is no safe place. */
export function bytecodeFile(bundle: string, command: string): string | undefined {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const caches = XDG_CACHE_HOME || (HOME && path.join(HOME, '.cache'));
  if (!caches || !path.isAbsolute(caches)) return undefined;
  const folder = path.join(caches, 'seqshard');
  return quietly(() => {
    [caches, folder].forEach(makeInOwnFolder);
    if (!isPrivate(folder)) return undefined;
    // V8 tells one source from another only by its length, so the name must change whenever the bundle does.
    const { ino, ctimeMs } = statSync(bundle);
    return path.join(folder, `${command}-${process.version}-${process.arch}-${ino}-${ctimeMs}.bytecode`);
  });
}

export function loadBytecode(file: string): Buffer | undefined {
  return quietly(() => readFileSync(file));
}

function removeOldest(folder: string): void {
  const files = readdirSync(folder)
    .filter((name) => name.includes('.bytecode'))
    .map((name) => path.join(folder, name))
    .map((file) => ({ file, written: statSync(file).mtimeMs }));
  for (const { file } of files.sort((a, b) => b.written - a.written).slice(MOST_FILES)) rmSync(file);
}

export function saveBytecode(file: string, bytecode: Buffer): void {
  const draft = `${file}-${process.pid}`;
  quietly(() => {
    writeFileSync(draft, bytecode, { mode: 0o600, flag: 'wx' });
    renameSync(draft, file);
    removeOldest(path.dirname(file));
  });
  quietly(() => rmSync(draft, { force: true }));
}
