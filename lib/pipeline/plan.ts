import { SeqshardError } from '../errors.js';
import { joinSmallParts } from '../operations/join.js';
import type { Output } from '../operations/output.js';
import { getJson, putJson, requireJson } from '../storage/index.js';
import { loadOperation } from './job.js';
import { SavedRounds } from './rounds.js';
import { Waiting } from './stage.js';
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
}

export function beginJob(work: string, jobFile: JobFile): Promise<void> {
  return putJson(workFiles.job(work), jobFile, { ifAbsent: true });
}

async function runOperation(work: string): Promise<OutcomeFile> {
  const jobFile = await requireJson<JobFile>(workFiles.job(work));
  const rounds = new SavedRounds(work, jobFile);
  const {
    outputs: unjoined = [],
    result,
    ...tally
  } = await (await loadOperation(jobFile.job)).plan(jobFile.job, rounds);
  const outputs: Output[] = [];
  for (const output of unjoined) outputs.push(await joinSmallParts(output, `join-${outputs.length}`, rounds));
  return { summary: { ...tally, warnings: rounds.warnings, result }, outputs };
}

/** Reads the job and its receipts so far, and returns the next round. It never trusts that a round ran. */
export async function plan(work: string, stalls = 0): Promise<Round> {
  try {
    await putJson(workFiles.outcome(work), await runOperation(work));
    return { tasks: [], stalls: 0 };
  } catch (error) {
    if (!(error instanceof Waiting)) throw error;
    if (!error.again) return { tasks: error.tasks, stalls: 0 };
    if (stalls < MOST_STALLS) return { tasks: error.tasks, stalls: stalls + 1 };
    const fault = (await getJson<string>(workFiles.fault(work))) ?? 'no cause was reported.';
    throw new SeqshardError('unavailable', `${error.tasks.length} task(s) failed again and again: ${fault}`);
  }
}
