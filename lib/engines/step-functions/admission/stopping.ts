// Stopping an execution does not stop the Lambdas that it has called. So the gate leaves a note, and tasks look for it.
import { STOP_CHECK_SECONDS } from '../../../pipeline/cost/usage.js';
import { getJson, putJson } from '../../../storage/index.js';
import { ADMISSION_FOLDER, ENVIRONMENT } from '../contract.js';

/** After so long, a task has seen the note and ended. */
export const STOPPING_MS = 1000 * (STOP_CHECK_SECONDS + 2);

export function admissionFile(name: string): string {
  return `${process.env[ENVIRONMENT.work]}/${ADMISSION_FOLDER}${name}.json`;
}

/** `execution` is a name. */
export function stopTasksOf(execution: string): Promise<void> {
  return putJson(admissionFile(`ended/${execution}`), true);
}

/** Its signal is aborted once the execution has ended. */
export function watchExecution(execution: string | undefined): Disposable & { signal: AbortSignal } {
  const stopped = new AbortController();
  async function look(): Promise<void> {
    if (execution && (await getJson(admissionFile(`ended/${execution}`)).catch(() => false))) stopped.abort();
  }
  const timer = setInterval(() => void look(), 1000 * STOP_CHECK_SECONDS);
  return { signal: stopped.signal, [Symbol.dispose]: () => clearInterval(timer) };
}
