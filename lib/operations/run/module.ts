// Loading a user's module, and telling its faults in its own terms.
import { readFileSync } from 'node:fs';
import { createRequire, SourceMap } from 'node:module';
import path from 'node:path';
import { inspect } from 'node:util';
import { compileFunction } from 'node:vm';
import { SeqshardError } from '../../errors.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/store.js';
import type { Rounds } from '../operation.js';
import { type Bundle, bundleModule, DEPLOYED_MODULES, deployedFile } from './bundle.js';
import type { MapModule, TransformModule } from './types.js';

/** What the bundle is called in a raw stack trace. */
const SCRIPT = 'seqshard-module';
const LONGEST_MESSAGE = 4000;

export interface ModuleSource {
  name: string;
  /** On threads: its bundle as a work file, so that all of a job runs one version. */
  bundle?: Piece;
}

export interface UserModule {
  exports: Partial<MapModule & TransformModule>;
  /** The error for what its code threw. `file` is the input that it was at. */
  failure(error: unknown, file?: string): SeqshardError;
  /** The error for a breach of its contract. `cause` completes "the module gc.ts …". */
  misuse(cause: string): SeqshardError;
}

const requireHere = createRequire(import.meta.url);

export async function findModule(name: string, rounds: Rounds): Promise<ModuleSource> {
  if (process.env[DEPLOYED_MODULES]) return { name };
  return {
    name,
    bundle: await rounds.once('module', () => rounds.keep(Buffer.from(JSON.stringify(bundleModule(name))))),
  };
}

/** A Lambda never takes code from a work file, since whoever may start jobs can write those. */
async function bundleOf({ name, bundle }: ModuleSource): Promise<Buffer> {
  const deployed = process.env[DEPLOYED_MODULES];
  if (!deployed) return readPiece(bundle!);
  const names = JSON.parse(deployed) as string[];
  if (names.includes(name)) return readFileSync(deployedFile(path.dirname(requireHere.resolve('#kernels')), name));
  const known = names.length > 0 ? `It has ${names.join(', ')}` : 'It has none';
  throw new SeqshardError('usage', `the stack has no module "${name}". ${known}; add one to the construct's modules.`);
}

/** The frames that lie in the user's own files, with their lines there. */
function ownFrames(error: unknown, sourceMap: string): string[] {
  const map = new SourceMap(JSON.parse(sourceMap));
  const frames = String((error as Error | undefined)?.stack).matchAll(
    RegExp(`^( +at .*?)${SCRIPT}:(\\d+):(\\d+)(.*)`, 'gm'),
  );
  return [...frames].flatMap(([, before, line, column, after]) => {
    const entry = map.findEntry(Number(line) - 1, Number(column) - 1);
    if (!('originalSource' in entry)) return [];
    return `${before}${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}${after}`;
  });
}

export async function loadModule(source: ModuleSource): Promise<UserModule> {
  const { code, sourceMap } = JSON.parse((await bundleOf(source)).toString()) as Bundle;
  const misuse = (cause: string): SeqshardError => new SeqshardError('module', `the module ${source.name} ${cause}.`);

  function failure(error: unknown, file?: string): SeqshardError {
    if (error instanceof SeqshardError) return error;
    const thrown = (error instanceof Error ? String(error) : inspect(error)).slice(0, LONGEST_MESSAGE);
    const message = [`the module ${source.name} threw ${thrown}`, ...ownFrames(error, sourceMap)].join('\n');
    return new SeqshardError('module', message, { file, cause: error });
  }

  const module: { exports: UserModule['exports'] & { default?: object } } = { exports: {} };
  try {
    compileFunction(code, ['module', 'exports', 'require'], { filename: SCRIPT })(module, module.exports, requireHere);
  } catch (error) {
    throw failure(error);
  }
  return { exports: { ...module.exports, ...module.exports.default }, failure, misuse };
}
