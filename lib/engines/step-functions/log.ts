// One line of JSON for each call of a Lambda. It holds names and figures, and never a record.
import { RELEASE } from '../../base/release.js';
import type { Task } from '../../pipeline/work.js';
import { requestCounts } from '../../storage/s3/requests.js';
import { ENVIRONMENT, type JobFailed, type JobSucceeded, type LoopState, type Skipped } from './contract.js';
import { shownError } from './failure.js';

export interface LogLine {
  time: string;
  job?: string;
  step: 'plan' | 'map' | 'reduce';
  /** Of a task: its ledger, round and number. */
  task?: string;
  /** Of plan: how many tasks it has handed out. */
  tasks?: number;
  records?: number;
  skipped?: string;
  error?: { code: string; message?: string };
  seconds: number;
}

const UNITS = {
  JobsSucceeded: 'Count',
  JobsFailed: 'Count',
  Records: 'Count',
  Dollars: 'None',
  TaskSeconds: 'Seconds',
  TasksFailed: 'Count',
};
type Metrics = Partial<Record<keyof typeof UNITS, number>>;
type Notes = Partial<LogLine> & Metrics;
type Outcome = Partial<LoopState & Skipped & JobFailed & JobSucceeded>;

/** A Lambda runs one call at a time, so these are that call's. */
let notes: Notes = {};

export function noteJob(work: string): void {
  notes.job = work.split('/').at(-1);
}

export function noteTask({ work, ledger, round, number }: Task): void {
  noteJob(work);
  notes.task = `${ledger}/${round}/${number}`;
}

/** A task reports its errors to plan, and does not throw them. Their messages may quote a record. */
export function noteTaskError({ code }: { code: string }): void {
  notes.error = { code };
}

function notesOf({ taskCount, skipped, id, error, summary }: Outcome): Notes {
  if (error) return { job: id, error, JobsFailed: 1 };
  if (!summary) return { tasks: skipped ? undefined : taskCount, skipped };
  const { records, usage } = summary as { records: number; usage?: { dollars: number } };
  return { records, JobsSucceeded: 1, Records: records, Dollars: usage?.dollars };
}

/** CloudWatch's embedded metric format, which makes metrics of a line's fields without any call. */
function metricsOf(line: Metrics): object {
  const Metrics = Object.entries(UNITS).flatMap(([Name, Unit]) =>
    line[Name as keyof Metrics] === undefined ? [] : { Name, Unit },
  );
  if (Metrics.length === 0) return {};
  const CloudWatchMetrics = [{ Namespace: 'seqshard', Dimensions: [['Stack']], Metrics }];
  return { Stack: process.env[ENVIRONMENT.stack], _aws: { Timestamp: Date.now(), CloudWatchMetrics } };
}

export async function logged<Value extends object>(step: LogLine['step'], call: () => Promise<Value>): Promise<Value> {
  notes = {};
  const started = performance.now();
  const { get, put } = requestCounts;
  try {
    const outcome = await call();
    Object.assign(notes, notesOf(outcome));
    return outcome;
  } catch (thrown) {
    const { name, message } = thrown as Error;
    notes.error = shownError({ Error: name, Cause: message }).error;
    throw thrown;
  } finally {
    const seconds = Math.round(performance.now() - started) / 1000;
    const line = {
      time: new Date().toISOString(),
      step,
      ...notes,
      seconds,
      requests: requestCounts.get - get + requestCounts.put - put,
      peakMebibytes: Math.round(process.resourceUsage().maxRSS / 1024),
      release: RELEASE,
      ...(step === 'map' && { TaskSeconds: seconds, TasksFailed: notes.error ? 1 : 0 }),
    };
    // Lambda's `console` would put a prefix before the JSON.
    process.stdout.write(`${JSON.stringify({ ...line, ...metricsOf(line) })}\n`);
  }
}
