// Reading a file, or one split of it, in this thread and at the pace of users' code.
import { asSeqshardError, SeqshardError } from '../../errors.js';
import type { ReadOptions } from '../../formats/options.js';
import { loadViews } from '../../formats/records/index.js';
import type { View } from '../../formats/records/view.js';
import { readPiece } from '../../storage/index.js';
import { type StoreSettings, withStoreSettings } from '../../storage/settings.js';
import { withFilesAsInputs } from '../expand.js';
import { commonHeader } from '../headers.js';
import type { JobWith } from '../options.js';
import { planReading, type ReadingPlan, scan, scanStep } from '../scan.js';
import { directRounds } from './direct-rounds.js';
import { Handover, originOf } from './handover.js';
import { planOfSplit, type PortableSplit } from './portable-splits.js';

export interface DirectRead {
  job: JobWith & ReadOptions;
  /** The only split to read. */
  portable?: PortableSplit;
  positions?: boolean;
  stores: StoreSettings;
  signal?: AbortSignal;
  warn(message: string): void;
}

async function guarded<Value>({ stores, signal }: DirectRead, action: () => Promise<Value>): Promise<Value> {
  try {
    signal?.throwIfAborted();
    return await withStoreSettings(stores, action);
  } catch (error) {
    throw signal?.aborted ? interruption(signal) : asSeqshardError(error);
  }
}

function interruption(signal: AbortSignal): SeqshardError {
  return new SeqshardError('interrupted', 'interrupted.', { cause: signal.reason });
}

/** Files that are not cut need no survey. */
export function planDirectRead(read: DirectRead): Promise<ReadingPlan & { header: Buffer }> {
  const { portable, warn, signal } = read;
  return guarded(read, async () => {
    const rounds = directRounds(warn, signal);
    const job = portable ? { ...read.job, index: false } : await withFilesAsInputs(read.job, rounds);
    const plan = await planReading({ ...job, splitSize: Number.MAX_SAFE_INTEGER }, rounds);
    const header = await readPiece(await commonHeader(plan.reading.inputs, rounds, job.dataset?.keepsOrder));
    return { ...(portable ? planOfSplit(plan, portable) : plan), header };
  });
}

async function feed(read: DirectRead, plan: ReadingPlan, handover: Handover<View[]>): Promise<void> {
  const views = await loadViews(plan.reading.inputs[0]!.kind);
  const step = scanStep('records', (context) => ({
    async write(batch) {
      if (batch.end === batch.start) return;
      const records = views.view(batch, originOf(context, read.positions));
      if (!(await handover.isWanted())) throw new Error('the reader has left');
      handover.give(records);
    },
    close: () => null,
  }));
  const rounds = directRounds(read.warn, read.signal);
  // What only the whole file can show, such as a checksum, was checked when its splits were listed.
  if (read.portable) await rounds.prove(step.name, step, { reading: plan.reading, settings: null }, plan.splits);
  else await scan(rounds, step, plan, null);
}

export async function* readBatches(read: DirectRead, plan: ReadingPlan): AsyncGenerator<View[]> {
  const { signal } = read;
  const handover = new Handover<View[]>();
  const interrupt = (): void => handover.end(interruption(signal!));
  signal?.addEventListener('abort', interrupt);
  void guarded(read, () => feed(read, plan, handover)).then(
    () => handover.end(),
    (error: unknown) => handover.end(error),
  );
  try {
    for await (const records of handover.take()) {
      yield records;
      if (signal?.aborted) throw interruption(signal);
    }
  } finally {
    signal?.removeEventListener('abort', interrupt);
  }
}
