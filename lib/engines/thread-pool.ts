import { once } from 'node:events';
import { createRequire } from 'node:module';
import type { Worker } from 'node:worker_threads';
import { asSeqshardError, type ErrorData, fromErrorData } from '../base/errors.js';
import { Slots } from '../base/slots.js';
import { type Divert, map, reportFault } from '../pipeline/map.js';
import type { Follower, Lane } from '../pipeline/sending.js';
import type { Task } from '../pipeline/work.js';
import { type StoreSettings, storeSettings } from '../storage/settings.js';

/** What a worker is sent. It serves any job of the pool, so each task comes with its job's settings. */
export type Order = { task: Task; stores: StoreSettings } | 'stop';

interface Thread {
  run(task: Task, signal: AbortSignal, divert?: Divert): Promise<void>;
}

const thisThread: Thread = { run: (task, signal, divert) => map(task, { signal, divert }) };

/** It starts at its first task, and anew after a crash. */
class WorkerThread implements Thread {
  private worker?: Worker;

  async run(task: Task, signal: AbortSignal): Promise<void> {
    const worker = this.worker ?? (await this.start());
    const stop = (): void => worker.postMessage('stop' satisfies Order);
    signal.throwIfAborted();
    signal.addEventListener('abort', stop);
    worker.postMessage({ task, stores: storeSettings() } satisfies Order);
    const answer = once(worker, 'message').finally(() => signal.removeEventListener('abort', stop));
    const [failure] = (await answer) as [ErrorData | undefined];
    if (failure) throw fromErrorData(failure);
  }

  async end(): Promise<void> {
    await this.worker?.terminate();
  }

  private async start(): Promise<Worker> {
    const { Worker } = await import('node:worker_threads');
    const entry = createRequire(import.meta.url).resolve('#worker');
    // A socket that takes over a descriptor closes it, and a thread that tracked it would close it again.
    this.worker = new Worker(entry, { execArgv: [], trackUnmanagedFds: false });
    return this.worker.once('error', () => (this.worker = undefined));
  }
}

export interface RoundControls {
  /** How many of the threads the round may hold at once. */
  workers: number;
  signal?: AbortSignal;
  follower?: Follower;
  onDone(): void;
}

/** Threads for the tasks of one job or of many. The calling thread is the first of them. */
export class ThreadPool {
  private readonly workers: WorkerThread[];
  private readonly threads: Slots<Thread>;

  constructor(readonly size: number) {
    this.workers = Array.from({ length: size - 1 }, () => new WorkerThread());
    this.threads = new Slots([...this.workers, thisThread]);
  }

  /** Runs the tasks of one round. Returns once none is running, even if it fails. */
  async run(tasks: readonly Task[], { workers, signal, follower, onDone }: RoundControls): Promise<void> {
    const failed = new AbortController();
    const laneOn = (thread: Thread, stop: AbortSignal): Lane => ({
      isThisThread: thread === thisThread,
      async run(task, divert) {
        stop.throwIfAborted();
        await thread.run(task, stop, divert).catch((error: unknown) => {
          if (asSeqshardError(error).code !== 'unavailable') throw error;
          return reportFault(task, error);
        });
      },
    });
    const stopped = (): AbortSignal => AbortSignal.any([failed.signal, signal ?? failed.signal]);

    // A task is taken only once it has a thread, since a follower lets later tasks wait for it while they hold theirs.
    let next = 0;
    const runNext = async (lane: Lane): Promise<void> => {
      const task = tasks[next++];
      if (!task) return;
      await (follower ? follower.run(task, lane) : lane.run(task));
      onDone();
    };
    const runLane = async (stop: AbortSignal): Promise<void> => {
      while (next < tasks.length && !stop.aborted) await this.threads.with((thread) => runNext(laneOn(thread, stop)));
    };
    const lanes = Array.from({ length: Math.min(workers, tasks.length) }, stopped);
    await Promise.all(lanes.map((stop) => runLane(stop).catch((error: unknown) => failed.abort(error))));
    signal?.throwIfAborted();
    failed.signal.throwIfAborted();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.end()));
  }
}
