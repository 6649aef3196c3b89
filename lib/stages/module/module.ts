// Loading a user's module, and telling its faults in its own terms.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire, SourceMap } from 'node:module';
import path from 'node:path';
import { inspect } from 'node:util';
import { compileFunction } from 'node:vm';
import { type ErrorContext, SeqshardError } from '../../base/errors.js';
import type { Piece } from '../../storage/pieces.js';
import type { Rounds, TaskContext } from '../rounds.js';
import { keepJson, readJson } from '../work-files.js';
import { type Bundle, bundleModule, DEPLOYED_MODULES, deployedFile } from './bundle.js';
import { moduleGlobals } from './globals.js';
import type { RecordKind } from '../../records/types.js';
import type { MapModule, Params, TransformModule } from './types.js';

/** What the bundle is called in a raw stack trace. */
const SCRIPT = 'seqshard-module';
const LONGEST_MESSAGE = 4000;
const LOOK_UP_MS = 100;

export interface ModuleSource {
  name: string;
  /** On threads: its bundle as a work file, so that all of a job runs one version. */
  bundle?: Piece;
  params?: Params;
}

type ErrorPlace = Pick<ErrorContext, 'file' | 'position'>;

export interface UserModule {
  exports: Partial<MapModule<RecordKind, unknown, Params> & TransformModule<RecordKind, Params>>;
  /** The error for what its code threw, at this place of the input. */
  failure(error: unknown, place?: ErrorPlace): SeqshardError;
  /** The error for a breach of its contract. `cause` completes "the module gc.ts …". */
  misuse(cause: string): SeqshardError;
  /** Waits for its code, but not once the task is stopped, or nothing is left that could ever answer. */
  waitFor<Value>(answer: Promise<Value>, task?: Pick<TaskContext, 'overdue'>): Promise<Value>;
}

/** What to do when the process has nothing left to wait for. It would otherwise end as if the job had succeeded. */
const stuck = new Set<() => void>();
process.on('beforeExit', () => stuck.forEach((fail) => fail()));

export async function findModule(name: string, rounds: Rounds): Promise<ModuleSource> {
  if (process.env[DEPLOYED_MODULES]) return { name };
  return { name, bundle: await rounds.once('module', () => keepJson(rounds, bundleModule(name))) };
}

/** Nothing, unless this is a Lambda. */
function deployedBundle(name: string): Bundle | undefined {
  const deployed = process.env[DEPLOYED_MODULES];
  if (!deployed) return undefined;
  const names = JSON.parse(deployed) as string[];
  const folder = path.dirname(createRequire(import.meta.url).resolve('#kernels'));
  if (names.includes(name)) return JSON.parse(readFileSync(deployedFile(folder, name), 'utf8')) as Bundle;
  const known = names.length > 0 ? `It has ${names.join(', ')}` : 'It has none';
  throw new SeqshardError('usage', `the stack has no module "${name}". ${known}; add one to the construct's modules.`);
}

/** A digest of a module and its imports. It is bundled from its own folder, so that the working folder plays no part. */
export function moduleVersion(name: string): string {
  const { code } = deployedBundle(name) ?? bundleModule(name, path.dirname(path.resolve(name)));
  return createHash('sha256').update(code).digest('hex');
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

function describe(error: unknown): string {
  if (!(error instanceof Error)) return inspect(error);
  return error.cause instanceof Error ? `${error} (caused by ${error.cause})` : String(error);
}

export async function loadModule(source: ModuleSource): Promise<UserModule> {
  // A Lambda never takes code from a work file, since whoever may start jobs can write those.
  const { code, sourceMap } = deployedBundle(source.name) ?? (await readJson<Bundle>(source.bundle!));
  const misuse = (cause: string): SeqshardError => new SeqshardError('module', `the module ${source.name} ${cause}.`);

  function failure(error: unknown, place: ErrorPlace = {}): SeqshardError {
    if (error instanceof SeqshardError) return error;
    const thrown = describe(error).slice(0, LONGEST_MESSAGE);
    const lines = [`the module ${source.name} threw ${thrown}`, ...ownFrames(error, sourceMap)];
    if (place.position !== undefined) lines.push(`    on the record at ${place.position}`);
    return new SeqshardError('module', lines.join('\n'), { ...place, cause: error });
  }

  const waitFor: UserModule['waitFor'] = (answer, task) =>
    new Promise((resolve, reject) => {
      const timer = task && setInterval(() => task.overdue().catch(fail), LOOK_UP_MS).unref();
      const failStuck = (): void => fail(misuse('waits for a promise that nothing will ever settle'));
      function forget(): void {
        clearInterval(timer);
        stuck.delete(failStuck);
      }
      function fail(error: unknown): void {
        forget();
        reject(error);
      }
      stuck.add(failStuck);
      void answer.then(resolve, reject).finally(forget);
    });

  const module: { exports: UserModule['exports'] & { default?: object } } = { exports: {} };
  const globals = { ...moduleGlobals(), module, exports: module.exports };
  try {
    compileFunction(code, Object.keys(globals), { filename: SCRIPT })(...Object.values(globals));
  } catch (error) {
    throw failure(error);
  }
  return { exports: { ...module.exports, ...module.exports.default }, failure, misuse, waitFor };
}
