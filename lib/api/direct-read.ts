// Reading a file, or one split of it, in this thread and at the pace of users' code.
import { asSeqshardError, SeqshardError } from '../base/errors.js';
import { memoize } from '../base/memo.js';
import type { ReadOptions } from '../formats/options.js';
import type { JobWith } from '../operations/options.js';
import { checkCount, type PortableSplit, recordsOfSplit } from '../operations/portable-splits.js';
import { Handover } from '../records/handover.js';
import { loadViews } from '../records/index.js';
import type { View } from '../records/view.js';
import { originOf } from '../stages/module/enter-split.js';
import { unobeyed } from '../stages/obedience.js';
import { withFilesAsInputs } from '../stages/read/expand.js';
import { readingOptions } from '../stages/read/options.js';
import { read } from '../stages/read/read.js';
import { scan, scanStep } from '../stages/read/scan.js';
import type { Records } from '../stages/records.js';
import { readPiece } from '../storage/index.js';
import { type StoreSettings, withStoreSettings } from '../storage/settings.js';
import { directRounds } from './direct-rounds.js';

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

/** Each file is one split that knows its start, so no survey is needed, which these rounds could not run. */
export function planDirectRead(direct: DirectRead): Promise<{ records: Records; header: Buffer }> {
  const { portable, warn, signal } = direct;
  return guarded(direct, async () => {
    const rounds = directRounds(warn, signal);
    // A listed split has been narrowed by the index already.
    const job = portable ? { ...direct.job, index: false } : await withFilesAsInputs(direct.job, rounds);
    const records = await read(rounds, { ...job, cutting: 'none' });
    if (!portable) unobeyed(readingOptions, job, rounds.obeyed).forEach(warn);
    return { records: portable ? recordsOfSplit(records, portable) : records, header: await readPiece(records.header) };
  });
}

async function feed(direct: DirectRead, records: Records, handover: Handover<View[]>): Promise<void> {
  const views = await loadViews(records.kind);
  const step = scanStep('records', (context) => ({
    async write(batch) {
      if (batch.end === batch.start) return;
      handover.give(views.view(batch, originOf(context, direct.positions)));
      if (!(await handover.isWanted())) throw new Error('the reader has left');
    },
    close: () => null,
  }));
  const { legs } = await scan(directRounds(direct.warn, direct.signal), step, records, null);
  if (direct.portable) checkCount(legs[0]?.records ?? 0, direct.portable);
}

export async function* readBatches(direct: DirectRead, all: Records): AsyncGenerator<View[]> {
  const { signal } = direct;
  const handover = new Handover<View[]>();
  const fed = guarded(direct, () => feed(direct, all, handover)).then(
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
