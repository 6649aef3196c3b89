import { SeqshardError } from '../base/errors.js';
import { pin } from '../storage/index.js';
import type { Pinned } from '../storage/store.js';

/** Called just before a job publishes or commits, so that it never undoes the job of a newer upload. */
export async function checkUnchanged({ url, version }: Pinned): Promise<void> {
  if ((await pin(url)).version !== version)
    throw new SeqshardError('input-changed', 'the object was replaced while its job ran.', { file: url });
}
