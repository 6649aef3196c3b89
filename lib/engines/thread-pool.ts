import { once } from 'node:events';
import { createRequire } from 'node:module';
import type { Worker } from 'node:worker_threads';
import { asSeqshardError, type ErrorData, fromErrorData } from '../base/errors.js';
import { map, reportFault } from '../pipeline/map.js';
import type { Follower, Lane } from '../pipeline/sending.js';
import type { Task } from '../pipeline/work.js';
import { storeSettings } from '../storage/settings.js';

/** Runs tasks on threads that it starts as they are needed. The calling thread is the first of them. */
export class ThreadPool {
  private readonly workers: Worker[] = [];

  constructor(
    private readonly size: number,
    private readonly signal?: AbortSignal,
  ) {}

  /** Returns once no task is running, even if it fails. */
  async run(tasks: readonly Task[], onDone: () => void, follower?: Follower): Promise<void> {
    const lanes = Math.min(this.size, tasks.length);
    await this.grow(lanes - 1);
    const stop = new AbortController();
    const halt = (reason?: unknown): void => {
      stop.abort(reason);
      for (const worker of this.workers) worker.postMessage('stop');
    };
    const interrupt = (): void => halt(this.signal!.reason);
    this.signal?.throwIfAborted();
    this.signal?.addEventListener('abort', interrupt);

    const queue = tasks.values();
    const runLane = async (worker?: Worker): Promise<void> => {
      const lane: Lane = {
        isThisThread: !worker,
        async run(task, divert) {
          stop.signal.throwIfAborted();
          await (worker ? runOn(worker, task) : map(task, { signal: stop.signal, divert })).catch((error: unknown) => {
            if (asSeqshardError(error).code !== 'unavailable') throw error;
            return reportFault(task, error);
          });
        },
      };
      for (const task of queue) {
        await (follower ? follower.run(task, lane) : lane.run(task));
        onDone();
      }
    };
    await Promise.all([undefined, ...this.workers].slice(0, lanes).map((worker) => runLane(worker).catch(halt)));
    this.signal?.removeEventListener('abort', interrupt);
    stop.signal.throwIfAborted();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }

  private async grow(count: number): Promise<void> {
    if (this.workers.length >= count) return;
    const { Worker } = await import('node:worker_threads');
    const entry = createRequire(import.meta.url).resolve('#worker');
    // A socket that takes over a descriptor closes it, and a thread that tracked it would close it again.
    while (this.workers.length < count)
      this.workers.push(new Worker(entry, { execArgv: [], trackUnmanagedFds: false, workerData: storeSettings() }));
  }
}

async function runOn(worker: Worker, task: Task): Promise<void> {
  worker.postMessage(task);
  const [failure] = (await once(worker, 'message')) as [ErrorData | undefined];
  if (failure) throw fromErrorData(failure);
}
