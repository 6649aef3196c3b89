// Runs jobs one after another in a process of their own, which can be ended when one hangs.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const SELF = fileURLToPath(import.meta.url);
/** Far above what a small job takes on a busy machine. */
const HANG_MS = 60_000;

/**
 * `library` is the file to import. `run` gives a job's `records`, `result` and `warnings` or its error's `code` and
 * `message`, and the most `memory` that the process has had.
 */
export function cappedRunner(library) {
  let child;
  function stop() {
    child?.kill('SIGKILL');
    child = undefined;
  }
  async function run(document) {
    child ??= fork(SELF, [library], { execArgv: ['--max-old-space-size=512'] });
    const settled = new AbortController();
    const signal = AbortSignal.any([settled.signal, AbortSignal.timeout(HANG_MS)]);
    child.send({ version: 1, workers: 1, ...document });
    try {
      return await Promise.race([
        once(child, 'message', { signal }).then(([outcome]) => outcome),
        once(child, 'exit', { signal }).then((how) => Promise.reject(new Error(`it ended with ${how.join('')}`))),
      ]);
    } catch (error) {
      stop();
      return { code: signal.aborted ? 'hang' : 'crash', message: error.message };
    } finally {
      settled.abort();
    }
  }
  return { run, stop };
}

if (process.argv[1] === SELF) {
  const { run } = await import(process.argv[2]);
  process.on('message', async (document) => {
    const outcome = await run(document).then(
      ({ records, result, warnings }) => ({ records, result, warnings }),
      ({ code, message }) => ({ code, message }),
    );
    process.send({ ...outcome, memory: 1024 * process.resourceUsage().maxRSS });
  });
}
