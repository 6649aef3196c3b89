// Reading a file, or one split of it, in this thread and at the pace of users' code.
import { asSeqshardError, SeqshardError } from '../base/errors.js';
import type { ReadOptions } from '../formats/options.js';
import { loadViews } from '../records/index.js';
import type { View } from '../records/view.js';
import { memoize } from '../base/memo.js';
import { readPiece } from '../storage/index.js';
import { type StoreSettings, withStoreSettings } from '../storage/settings.js';
import type { JobWith } from '../operations/options.js';
import { withFilesAsInputs } from '../stages/read/expand.js';
import { commonHeader } from '../stages/read/headers.js';
import { planReading, type ReadingPlan } from '../stages/read/read.js';
import { scan, scanStep } from '../stages/read/scan.js';
import { directRounds } from './direct-rounds.js';
import { Handover, originOf } from '../records/handover.js';
import { checkCount, planOfSplit, type PortableSplit } from '../operations/portable-splits.js';

export interface DirectRead {
  job: JobWith & ReadOptions;
  /** The only split to read. */
  portable?: PortableSplit;
  positions?: boolean;
  stores: StoreSettings;
  signal?: AbortSignal;
  warn(message: string): void;
}

/** One listener serves all the reads of a signal, since Node warns of more than ten. */
const waitersOf = memoize((signal: AbortSignal) => {
  const waiters = new Set<() => void>();
  signal.addEventListener('abort', () => waiters.forEach((stop) => stop()));
  return waiters;
});

/** Fails as soon as the signal says so, even while `action` waits for a store. */
function guarded<Value>({ stores, signal }: DirectRead, action: () => Promise<Value>): Promise<Value> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(interruption(signal!));
    if (signal?.aborted) return stop();
    const waiters = signal && waitersOf(signal).add(stop);
    void withStoreSettings(stores, action)
      .then(resolve, (error: unknown) => reject(asSeqshardError(error)))
      .finally(() => waiters?.delete(stop));
  });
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
      handover.give(views.view(batch, originOf(context, read.positions)));
      if (!(await handover.isWanted())) throw new Error('the reader has left');
    },
    close: () => null,
  }));
  const rounds = directRounds(read.warn, read.signal);
  const { portable } = read;
  if (!portable) return void (await scan(rounds, step, plan, null));
  // What only the whole file can show, such as a checksum, was checked when its splits were listed.
  const { pieces } = await rounds.prove(step.name, step, { reading: plan.reading, settings: null }, plan.splits);
  checkCount(pieces[0]?.result?.taken?.records ?? 0, portable);
}

export async function* readBatches(read: DirectRead, plan: ReadingPlan): AsyncGenerator<View[]> {
  const { signal } = read;
  const handover = new Handover<View[]>();
  const fed = guarded(read, () => feed(read, plan, handover)).then(
    () => handover.end(),
    (error: unknown) => handover.end(error),
  );
  try {
    for await (const records of handover.take()) {
      yield records;
      if (signal?.aborted) throw interruption(signal);
    }
  } finally {
    // So that a loop of early breaks cannot outrun the release of their memory.
    await fed;
  }
}
