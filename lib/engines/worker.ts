// The entry point of a worker thread. It gets a task and answers with its failure, if any.
import { parentPort } from 'node:worker_threads';
import { toErrorData } from '../base/errors.js';
import { map } from '../pipeline/map.js';
import { withStoreSettings } from '../storage/settings.js';
import type { Order } from './thread-pool.js';

const port = parentPort!;
let running: AbortController | undefined;

port.on('message', (order: Order) => {
  if (order === 'stop') return running?.abort();
  const { signal } = (running = new AbortController());
  withStoreSettings(order.stores, () => map(order.task, { signal })).then(
    () => port.postMessage(undefined),
    (error: unknown) => port.postMessage(toErrorData(error)),
  );
});
