// A stack's jobs, from the executions that Step Functions remembers for 90 days.
import { type ExecutionListItem, ListExecutionsCommand } from '@aws-sdk/client-sfn';
import { pMapIterable } from 'p-map';
import { isNew } from '../../base/collections.js';
import { shownName } from '../../base/errors.js';
import { type Summary, workFiles } from '../../pipeline/work.js';
import { getJson } from '../../storage/index.js';
import type { JobFilter, ListedJob } from '../engine.js';
import type { Connection } from './connection.js';
import { has, idOf, type JobSucceeded, RESUMING, type Skipped, type UploadEvent, uploadUrlOf } from './contract.js';
import { shownError } from './failure.js';

const STATES: Record<string, ListedJob['state']> = { RUNNING: 'running', SUCCEEDED: 'succeeded', ABORTED: 'cancelled' };

/** Whether a job may turn out to be in a state. One that has published has succeeded, however its execution ended. */
function mayBe(state: ListedJob['state'], status: string): boolean {
  if (state === 'succeeded') return status !== 'RUNNING';
  return (state === 'skipped' ? 'succeeded' : state) === (STATES[status] ?? 'failed');
}

async function* executionsSince(connection: Connection, since: number): AsyncGenerator<ExecutionListItem> {
  const { stateMachineArn } = await connection.stack();
  let nextToken: string | undefined;
  do {
    const list = new ListExecutionsCommand({ stateMachineArn, maxResults: 1000, nextToken });
    const page = await connection.call(() => connection.sfn.send(list));
    // The newest come first.
    for (const execution of page.executions ?? []) {
      if (execution.startDate!.getTime() < since) return;
      yield execution;
    }
    nextToken = page.nextToken;
  } while (nextToken);
}

/** Only the latest execution of each job. */
async function* latestExecutions(
  connection: Connection,
  { since, state }: JobFilter,
): AsyncGenerator<[id: string, name: string]> {
  const seen = new Set<string>();
  for await (const { name = '', status } of executionsSince(connection, since)) {
    const id = name.startsWith(RESUMING) ? idOf(name, JSON.parse((await connection.describe(name)).input!)) : name;
    if (isNew(seen, id) && (!state || mayBe(state, status!))) yield [id, name];
  }
}

function subjectOf(input: unknown): Pick<ListedJob, 'operation' | 'inputs'> {
  if (has<UploadEvent>(input, 'detail')) return { inputs: [uploadUrlOf(input)] };
  // Anyone who may start an execution can give it any JSON.
  const { operation, inputs, steps } = (input ?? {}) as {
    operation?: string;
    inputs?: unknown;
    steps?: { inputs?: unknown }[];
  };
  return { operation, inputs: [inputs ?? steps?.[0]?.inputs ?? []].flat().map((url) => shownName(String(url))) };
}

async function describeJob(connection: Connection, id: string, name: string): Promise<ListedJob> {
  const latest = await connection.describe(name);
  const first = name === id ? latest : await connection.describe(id).catch(() => latest);
  const { status, startDate, stopDate = new Date(), error, cause } = latest;
  const output = JSON.parse(latest.output ?? '{}') as Partial<JobSucceeded & Skipped>;
  // Reduce has the last word: an execution can still fail, or be stopped, after the output is published.
  const mayBePublished = status !== 'RUNNING' && status !== 'SUCCEEDED';
  const summary = mayBePublished
    ? await getJson<Summary>(workFiles.summary(await connection.workOf(id)))
    : (output.summary as Summary | undefined);
  const state = summary ? 'succeeded' : output.skipped ? 'skipped' : (STATES[status!] ?? 'failed');
  const { operation = summary?.operation, inputs } = subjectOf(JSON.parse(first.input ?? 'null'));
  return {
    id,
    state,
    operation,
    inputs: output.upload ? [output.upload] : inputs,
    started: startDate!.toISOString(),
    seconds: Math.round((stopDate.getTime() - startDate!.getTime()) / 1000),
    dollars: summary?.usage?.dollars,
    cause: state === 'failed' ? shownError({ Error: error ?? status!, Cause: cause }).error.message : output.skipped,
  };
}

export async function* listJobs(connection: Connection, filter: JobFilter): AsyncGenerator<ListedJob> {
  const describe = ([id, name]: [string, string]): Promise<ListedJob> => describeJob(connection, id, name);
  for await (const job of pMapIterable(latestExecutions(connection, filter), describe, { concurrency: 4 })) {
    // Each pair of uploads leaves a skipped execution, which would crowd out the jobs.
    if (filter.state ? job.state === filter.state : job.state !== 'skipped') yield job;
  }
}
