import { type ErrorData, fromErrorData, SeqshardError } from '../base/errors.js';
import { RELEASE } from '../base/release.js';
import type { NewDataset, Output } from '../stages/outputs.js';
import { withFilesAsInputs } from '../stages/read/expand.js';
import type { Load } from '../stages/rounds.js';
import { joinSmallParts } from '../stages/write/join.js';
import { getJson, putJson, requireJson, storeFor } from '../storage/index.js';
import { withinBudget } from './cost/budget.js';
import { type Spent, sumOf } from './cost/usage.js';
import { checkWritten, writtenBy } from './job-files.js';
import { type JobStep, stepsOf, withSteps } from './job.js';
import { type Following, Ledger, Waiting } from './ledger.js';
import { recordRound, type RoundFile } from './progress.js';
import { runOperation } from './run-operation.js';
import { SavedRounds } from './saved-rounds.js';
import { type JobFile, type Summary, type Task, workFiles } from './work.js';

/** How often in a row a round may come back with receipts missing. */
const MOST_STALLS = 3;

export interface Round {
  /** None when the job is ready for reduce. */
  tasks: Task[];
  /** The engine hands this back to the next call. */
  stalls: number;
  /** What the tasks do. */
  step?: string;
  /** What the job is to read, as far as it has been planned. */
  loads: Load[];
  following?: Following;
}

export interface OutcomeFile {
  summary: Summary;
  outputs: Output[];
  datasets: NewDataset[];
  /** By the tasks. */
  spent: Spent;
}

export function beginJob(work: string, jobFile: JobFile): Promise<void> {
  return putJson(workFiles.job(work), { ...jobFile, release: RELEASE }, { ifAbsent: true });
}

async function runJob(rounds: SavedRounds, { job: given, uploads, engine }: JobFile): Promise<OutcomeFile> {
  const { replay } = rounds;
  if ((given.workers ?? 0) > engine.workers)
    rounds.warn(`-j cannot exceed the stack's maxConcurrency, so at most ${engine.workers} tasks ran at once.`);
  const steps: JobStep[] = [];
  // An upload's key may look like a pattern. It is not expanded, or whoever uploads could reach other files.
  for (const step of stepsOf(given))
    steps.push(uploads && steps.length === 0 ? step : await withFilesAsInputs(step, rounds));
  const job = withSteps(given, steps);
  if (writtenBy(job).length > 0) await rounds.once('checked', () => checkWritten(job));
  const summary: Summary = job.steps
    ? await (await import('./chain.js')).runChain(rounds, steps)
    : await runOperation(rounds, steps[0]!);
  const outputs = await joinSmallParts([...replay.outputs, ...replay.datasets.flatMap(({ files }) => files)], rounds);
  // The datasets' files were added last, so each dataset takes its own back from the end.
  const datasets = replay.datasets.toReversed().map((one) => ({ ...one, files: outputs.splice(-one.files.length) }));
  return { summary, spent: sumOf(replay.spent), outputs, datasets };
}

async function giveUpIfHopeless(work: string, stalls: number): Promise<void> {
  const fault = await getJson<ErrorData>(workFiles.fault(work));
  if (fault && fault.code !== 'unavailable') throw fromErrorData(fault);
  if (stalls < MOST_STALLS) return;
  throw new SeqshardError('unavailable', `tasks failed again and again: ${fault?.message ?? 'no cause was reported.'}`);
}

/** Holds a job to --max-cost: by its estimate before the first round, and on a stack by its receipts from then on. */
async function affordableTasks(
  { work, replay }: SavedRounds,
  jobFile: JobFile,
  round: Waiting,
  spent?: Spent,
): Promise<Task[]> {
  const { job, lambdas } = jobFile;
  if (job.maxCost === undefined) return round.tasks;
  if (!(await getJson(workFiles.round(work)))) (await import('./cost/forecast.js')).forecast(jobFile, replay.loads);
  return lambdas ? withinBudget(job.maxCost, lambdas, sumOf([spent, ...replay.spent]), round) : round.tasks;
}

/** Reads the job and its receipts so far, and returns the next round. It never trusts that a round ran. `spent` is by the plans so far. */
export async function plan(work: string, stalls = 0, spent?: Spent): Promise<Round> {
  const jobFile = await requireJson<JobFile>(workFiles.job(work));
  const rounds = new SavedRounds(work, jobFile);
  try {
    await putJson(workFiles.outcome(work), await runJob(rounds, jobFile));
    return { tasks: [], stalls: 0, loads: [] };
  } catch (error) {
    if (!(error instanceof Waiting)) throw error;
    const { step, again, following } = error;
    const { loads } = rounds.replay;
    const tasks = await affordableTasks(rounds, jobFile, error, spent);
    if (again) await giveUpIfHopeless(work, stalls);
    else await recordRound(error);
    return { step, tasks, stalls: again ? stalls + 1 : 0, loads, following };
  }
}

/** Before a job is resumed, so that what failed is run again. */
export async function forgetFailures(work: string): Promise<void> {
  await (await storeFor(work)).remove([workFiles.fault(work)]);
  const round = await getJson<RoundFile>(workFiles.round(work));
  if (round) await Ledger.retryFailed(work, round.ledger);
}
