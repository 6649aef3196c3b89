// What a module sees of the process that it shares with the job.
import { Console } from 'node:console';
import { createRequire } from 'node:module';

/** Stdout belongs to the job's output or summary, and an exit would pass for the job's success. */
const REPLACED: Record<string | symbol, () => unknown> = {
  stdout: () => process.stderr,
  exit: () => () => {
    throw new Error('process.exit cannot end a job. Throw an error to fail it.');
  },
};

/** By the names that they have in the module. */
export function moduleGlobals(): Record<string, unknown> {
  const guarded = new Proxy(process, {
    get: (real, name) => (Object.hasOwn(REPLACED, name) ? REPLACED[name]!() : Reflect.get(real, name)),
  });
  const load = createRequire(import.meta.url);
  return {
    console: new Console(process.stderr),
    process: guarded,
    require: (id: string): unknown => (/^(node:)?process$/.test(id) ? guarded : load(id)),
  };
}
