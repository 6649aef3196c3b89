// The entry point of a worker thread. It gets a task and answers with its failure, if any.
import { parentPort, workerData } from 'node:worker_threads';
import { toErrorData } from '../base/errors.js';
import { map } from '../pipeline/map.js';
import type { Task } from '../pipeline/work.js';
import { type StoreSettings, withStoreSettings } from '../storage/settings.js';

const port = parentPort!;
const stop = new AbortController();

port.on('message', (message: Task | 'stop') => {
  if (message === 'stop') return stop.abort();
  withStoreSettings(workerData as StoreSettings, () => map(message, { signal: stop.signal })).then(
    () => port.postMessage(undefined),
    (error: unknown) => port.postMessage(toErrorData(error)),
  );
});
