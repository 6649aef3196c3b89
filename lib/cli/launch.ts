#!/usr/bin/env node
// Starts the bundle of main.ts. Compiling it takes as long as a small job, so each command's first run leaves
// V8's bytecode for the next.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';
import { bytecodeFile, loadBytecode, saveBytecode } from './bytecode.js';

const LONG_JOB_MS = 100;

/**
 * Node 20 spends more on optimising the code that runs once for each batch than that ever saves. Code that
 * runs for each record still gets there within milliseconds. Later releases have a cheaper tier, and no such flag.
 */
async function optimiseLess(): Promise<void> {
  if (process.versions.node.startsWith('20.'))
    (await import('node:v8')).setFlagsFromString('--interrupt-budget=3000000');
}

const bundle = path.join(__dirname, 'main.js');
const command = /^[a-z]{1,9}$/.exec(process.argv[2] ?? '')?.[0];
const bytecode = command && bytecodeFile(bundle, command);

const script = new Script(`(function (require, __filename) {${readFileSync(bundle, 'utf8')}\n})`, {
  filename: bundle,
  cachedData: bytecode ? loadBytecode(bytecode) : undefined,
});
if (bytecode && script.cachedDataRejected !== false) {
  process.once('exit', (code) => code === 0 && saveBytecode(bytecode, script.createCachedData()));
} else {
  // Bytecode that is made after a flag has changed would be of no use to the next start.
  setTimeout(optimiseLess, LONG_JOB_MS).unref();
}
(script.runInThisContext() as (load: NodeJS.Require, file: string) => void)(require, bundle);
