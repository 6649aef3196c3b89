// Taking batches from a reader. A kernel knows a bad record only by its address, which the reader turns into a place.
import type { SplitReader } from '../../formats/format.js';
import type { Batch } from '../../kernels/batch.js';
import { RefusedRecord } from '../../kernels/index.js';
import type { OpenWork } from '../records.js';

function placed(error: unknown, reader: SplitReader): unknown {
  if (!(error instanceof RefusedRecord)) return error;
  return Object.assign(reader.refuse(error.address, error.message), { code: error.code });
}

export async function nextBatch(reader: SplitReader): Promise<Batch | undefined> {
  try {
    return await reader.next();
  } catch (error) {
    throw placed(error, reader);
  }
}

/** Hands batches to `consume`, until they end or it returns true. */
export async function drain(reader: SplitReader, consume: (batch: Batch) => Promise<boolean> | void): Promise<void> {
  try {
    for (let batch; (batch = await reader.next());) if (await consume(batch)) break;
  } catch (error) {
    throw placed(error, reader);
  }
}

/** A reader of what a work makes of another's batches. Those may be empty, so that a task can watch its time. */
export function through(reader: SplitReader, { apply, finish, origin, refuse }: OpenWork<unknown>): SplitReader {
  if (!apply) return reader;
  let isFinished = false;
  return {
    ...reader,
    async next() {
      try {
        const batch = await reader.next();
        if (batch) return await apply(batch);
        if (isFinished) return undefined;
        isFinished = true;
        return finish?.();
      } catch (error) {
        throw placed(error, reader);
      }
    },
    refuse: (address, cause) => refuse?.(cause) ?? reader.refuse(origin?.(address) ?? address, cause),
  };
}
