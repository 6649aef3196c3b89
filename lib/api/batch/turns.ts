// Giving each job of a batch its turn, and keeping what became of it.
import pMap from 'p-map';
import { sum } from '../../base/collections.js';
import { type ErrorData, SeqshardError, shownName, toErrorData, withRemedy } from '../../base/errors.js';
import { asFolder } from '../../base/names.js';
import type { RunControls } from '../../engines/engine.js';
import { storeSettingsOf } from '../../engines/store-settings.js';
import { VERSION_HINT } from '../../iceberg/names.js';
import type { Estimate } from '../../pipeline/cost/estimate.js';
import { writtenBy } from '../../pipeline/job-files.js';
import type { Job, JobName } from '../../pipeline/job.js';
import type { Summary } from '../../pipeline/work.js';
import { MANIFEST } from '../../stages/dataset/manifest.js';
import { pinIfThere } from '../../storage/index.js';
import { isFolder } from '../../storage/listing.js';
import { withStoreSettings } from '../../storage/settings.js';
import type { Pinned } from '../../storage/store.js';
import type { Batch } from './jobs.js';
import { doneAt, labelOf, signsOf } from './outputs.js';

const LOOKS_AT_ONCE = 16;

/** What became of one job of a batch. */
export interface BatchJob<Result = unknown> {
  /** Its sample, or without a sheet its input's name. */
  name: string;
  /** `started` is for `--detach`, and `priced` for `--dry-run`. */
  state: 'succeeded' | 'failed' | 'skipped' | 'interrupted' | 'not-started' | 'started' | 'priced';
  inputs: string[];
  outputs: string[];
  /** On a stack. */
  id?: string;
  summary?: Summary<Result>;
  estimate?: Estimate;
  error?: ErrorData;
}

/** What a batch reports. */
export interface BatchSummary<Result = unknown> {
  operation: JobName;
  /** In the order of the inputs, or of the sheet. */
  jobs: BatchJob<Result>[];
  failed: number;
  /** Of the batch itself. Each job's summary has its own. */
  warnings: string[];
}

export interface BatchReport extends BatchSummary {
  /** Why the batch stopped short. */
  error?: ErrorData;
  /** Of a dry run: all the jobs together. */
  estimate?: Estimate;
}

export interface BatchControls extends RunControls {
  onJobEnd?(job: BatchJob): void;
}

/** A job whose turn has come. */
export interface Turn {
  job: Job;
  /** The engine fills in what it learns, and sets the state unless it throws. */
  row: BatchJob;
  /** Its part of the input bytes of the jobs that have not started, itself included. */
  share: number;
  signal?: AbortSignal;
}

type Pending = Pick<Turn, 'job' | 'row'> & { bytes: number };

/** An input, or for a dataset or a table the file that is written last when it changes. */
async function pinInput(url: string): Promise<Pinned | undefined> {
  if (!isFolder(url)) return pinIfThere(url);
  const [manifest, hint] = [MANIFEST, VERSION_HINT].map((name) => pinIfThere(asFolder(url) + name, { orDenied: true }));
  const [last] = (await Promise.all([manifest, hint])).filter(Boolean);
  return last && { ...last, url, size: 0 };
}

async function look(member: Batch['members'][number], { skipDone }: Batch, warnings: string[]): Promise<Pending> {
  const { job } = member;
  const inputs = [...member.inputs, ...member.mates];
  const state = 'not-started';
  const row: BatchJob = { name: labelOf(member), state, inputs: inputs.map(shownName), outputs: writtenBy(job) };
  // What is wrong with an input or an output is for its job to say.
  const pins = await Promise.all(inputs.map((url) => pinInput(url).catch(() => undefined)));
  function warnIfDenied({ code, message }: SeqshardError): undefined {
    const warning = `--skip-done cannot see whether a job is done, so it runs: ${message}`;
    if (code === 'access-denied' && !warnings.includes(warning)) warnings.push(warning);
  }
  const written = skipDone ? await doneAt(job).catch(warnIfDenied) : undefined;
  if (written !== undefined) {
    row.state = 'skipped';
    const newer = pins.find((input) => (input?.modified ?? 0) > written);
    if (newer) warnings.push(`${row.name} is skipped, though ${shownName(newer.url)} is newer than its output.`);
  }
  return { job, row, bytes: 1 + sum(pins, (input) => input?.size ?? 0) };
}

export async function takeTurns(
  batch: Batch,
  atOnce: number,
  { signal, onProgress, onJobEnd }: BatchControls,
  take: (turn: Turn) => Promise<void>,
): Promise<BatchReport> {
  const { job: first } = batch.members[0]!;
  const warnings: string[] = [];
  if (batch.skipDone && signsOf(first).length === 0)
    warnings.push('--skip-done has no effect on this batch. It is only for jobs that write files of their own.');
  const all = await pMap(
    batch.members,
    (member) => withStoreSettings(storeSettingsOf(member.job), () => look(member, batch, warnings)),
    { concurrency: LOOKS_AT_ONCE },
  );
  const pending = all.filter(({ row }) => row.state !== 'skipped');
  const progress = { stage: 'batch', doneTasks: 0, totalTasks: pending.length };
  let bytesLeft = sum(pending, ({ bytes }) => bytes);
  let stop: unknown;

  async function run({ job, row, bytes }: Pending): Promise<void> {
    if (stop || signal?.aborted) return;
    const share = bytes / bytesLeft;
    bytesLeft -= bytes;
    onProgress?.({ ...progress });
    // Node warns where one signal has many listeners, so each job has its own.
    await take({ job, row, share, signal: signal && AbortSignal.any([signal]) }).catch((error: unknown) => {
      row.state = signal?.aborted ? 'interrupted' : 'failed';
      if (!signal?.aborted || (error instanceof SeqshardError && error.code === 'interrupted'))
        row.error = toErrorData(error);
      if (!batch.keepGoing) stop ??= withRemedy(error, `The batch stopped at ${row.name}; --keep-going would go on.`);
    });
    onJobEnd?.(row);
    onProgress?.({ ...progress, doneTasks: ++progress.doneTasks });
  }
  await pMap(pending, run, { concurrency: atOnce });

  if (signal?.aborted) stop = new SeqshardError('interrupted', 'interrupted. To go on, run it again with --skip-done.');
  const jobs = all.map(({ row }) => row);
  const failed = jobs.filter(({ state }) => state === 'failed').length;
  return {
    operation: first.operation,
    jobs,
    failed,
    warnings,
    ...(stop !== undefined && { error: toErrorData(stop) }),
  };
}
