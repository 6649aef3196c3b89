// Publishing for a job that an upload started, which may race with the job of a newer upload of the same key.
import { checkUnchanged } from '../stages/unchanged.js';
import { pinIfThere } from '../storage/index.js';
import type { Pinned } from '../storage/store.js';

/**
 * The version of an output that an upload's job may replace: the one from before its inputs were last seen
 * unchanged. A newer upload's job publishes later than that, so a conditional write can never undo it.
 */
export async function replaceableVersion(url: string, uploads: readonly Pinned[]): Promise<string | null> {
  const output = await pinIfThere(url, { orDenied: true });
  for (const upload of uploads) await checkUnchanged(upload);
  return output?.version ?? null;
}

/** The first upload of a new pair meets the other file of the old pair, which shows by being older than the old output. */
export async function warningsOfOldMates(url: string, uploads: readonly Pinned[]): Promise<string[]> {
  const written = (await pinIfThere(url, { orDenied: true }))?.modified ?? 0;
  return uploads
    .filter(({ modified = Infinity }) => modified < written)
    .map((upload) => `${upload.url} is older than the output that was replaced, so it may be of an earlier pair.`);
}
