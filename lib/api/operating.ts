// What `seqshard job` does beyond the package's exports.
import { SeqshardError } from '../base/errors.js';
import type { JobFilter, ListedJob } from '../engines/engine.js';
import type { StackEngine } from '../engines/step-functions/client.js';
import type { ServedLetter } from '../engines/step-functions/dead-letters.js';
import type { LogLine } from '../engines/step-functions/log.js';
import { checkJobId, type Summary } from '../pipeline/work.js';
import { type EngineOptions, onEngine, type RunOptions } from './run.js';

export function onStack<Value>(
  what: string,
  options: RunOptions,
  action: (engine: StackEngine) => Promise<Value>,
): Promise<Value> {
  return onEngine(options, (engine) => {
    if (options.stack === undefined) throw new SeqshardError('usage', `${what} needs --stack.`);
    return action(engine as StackEngine);
  });
}

export function listJobs(filter: JobFilter, limit: number, options: EngineOptions): Promise<ListedJob[]> {
  return onEngine(options, async (engine) => {
    const jobs: ListedJob[] = [];
    for await (const job of engine.list(filter)) if (jobs.push(job) === limit) break;
    return jobs;
  });
}

export function jobLogs(id: string, options: EngineOptions): Promise<LogLine[]> {
  return onStack('job logs', options, async ({ connection }) =>
    (await import('../engines/step-functions/read-logs.js')).readLogs(connection, checkJobId(id)),
  );
}

/** A signal ends only the waiting. */
export function waitForJob(id: string, options: RunOptions): Promise<Summary> {
  return onStack('job wait', options, (engine) => engine.wait(checkJobId(id), options));
}

/** Returns the id under which the job runs now. */
export function retryJob(id: string, options: EngineOptions): Promise<string> {
  return onStack('--detach', options, (engine) => engine.retry(checkJobId(id)));
}

export function retryDeadLetters(
  options: EngineOptions,
  onLetter: (letter: ServedLetter) => void,
): Promise<ServedLetter[]> {
  return onStack('--dead-letters', options, async (engine) => {
    const letters: ServedLetter[] = [];
    for await (const letter of (await import('../engines/step-functions/dead-letters.js')).serveDeadLetters(engine)) {
      letters.push(letter);
      onLetter(letter);
    }
    return letters;
  });
}
