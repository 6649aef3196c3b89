import { type ErrorData, fromErrorData, SeqshardError } from '../base/errors.js';
import type { NewDataset } from '../stages/dataset/publish.js';
import { withFilesAsInputs } from '../stages/read/expand.js';
import { joinSmallParts } from '../stages/write/join.js';
import type { Output } from '../stages/write/writing.js';
import { getJson, putJson, requireJson, storeFor } from '../storage/index.js';
import { type Spent, sumOf } from './cost/usage.js';
import { loadOperation } from './job.js';
import { type Progress, recordRound } from './progress.js';
import { SavedRounds } from './rounds.js';
import { Stage, Waiting } from './ledger.js';
import { type JobFile, type Summary, type Task, workFiles } from './work.js';

/** How often in a row a round may come back with receipts missing. */
const MOST_STALLS = 3;

export interface Round {
  /** None when the job is ready for reduce. */
  tasks: Task[];
  /** The engine hands this back to the next call. */
  stalls: number;
}

export interface OutcomeFile {
  summary: Summary;
  outputs: Output[];
  dataset?: NewDataset;
  /** By the tasks. */
  spent: Spent;
}

export function beginJob(work: string, jobFile: JobFile): Promise<void> {
  return putJson(workFiles.job(work), jobFile, { ifAbsent: true });
}

async function runOperation(work: string, jobFile: JobFile): Promise<OutcomeFile> {
  const rounds = new SavedRounds(work, jobFile);
  if ((jobFile.job.workers ?? 0) > jobFile.engine.workers)
    rounds.warn(`-j cannot exceed the stack's maxConcurrency, so at most ${jobFile.engine.workers} tasks ran at once.`);
  // Whoever uploads a file chooses its key, which must never stand for other files.
  const job = jobFile.uploads ? jobFile.job : await withFilesAsInputs(jobFile.job, rounds);
  const { outputs: unjoined = [], dataset, result, ...tally } = await (await loadOperation(job)).plan(job, rounds);
  const outputs = await joinSmallParts([...rounds.published, ...unjoined], rounds);
  return {
    summary: { operation: jobFile.job.operation, ...tally, warnings: rounds.warnings, result },
    spent: sumOf([...rounds.spent.values()]),
    outputs,
    dataset,
  };
}

async function giveUpIfHopeless(work: string, stalls: number): Promise<void> {
  const fault = await getJson<ErrorData>(workFiles.fault(work));
  if (fault && fault.code !== 'unavailable') throw fromErrorData(fault);
  if (stalls < MOST_STALLS) return;
  throw new SeqshardError('unavailable', `tasks failed again and again: ${fault?.message ?? 'no cause was reported.'}`);
}

/** Reads the job and its receipts so far, and returns the next round. It never trusts that a round ran. */
export async function plan(work: string, stalls = 0): Promise<Round> {
  const jobFile = await requireJson<JobFile>(workFiles.job(work));
  try {
    await putJson(workFiles.outcome(work), await runOperation(work, jobFile));
    return { tasks: [], stalls: 0 };
  } catch (error) {
    if (!(error instanceof Waiting)) throw error;
    if (jobFile.job.maxCost !== undefined && !(await getJson(workFiles.round(work))))
      await (await import('./cost/forecast.js')).forecast(work, jobFile, error.tasks);
    if (error.again) await giveUpIfHopeless(work, stalls);
    else await recordRound(error.tasks);
    return { tasks: error.tasks, stalls: error.again ? stalls + 1 : 0 };
  }
}

/** Before a job is resumed, so that what failed is run again. */
export async function forgetFailures(work: string): Promise<void> {
  await (await storeFor(work)).remove([workFiles.fault(work)]);
  const round = await getJson<Progress>(workFiles.round(work));
  if (round) await Stage.retryFailed(work, round.stage);
}
