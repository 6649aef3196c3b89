import { resolve } from 'node:path';
import pMap from 'p-map';
import { isNew } from '../base/collections.js';
import { messageOf, SeqshardError } from '../base/errors.js';
import { framedFiles } from '../stages/write/writing.js';
import { append } from '../storage/copy.js';
import type { Draft } from '../storage/draft.js';
import { fileStore } from '../storage/file.js';
import { getJson, putJson, requireJson } from '../storage/index.js';
import { type Content, withoutFirstBytes } from '../storage/pieces.js';
import { discardLeftDrafts, forEachSettled, Publication } from '../storage/publication.js';
import { schemeOf } from '../storage/urls.js';
import type { Spent, Usage } from './cost/usage.js';
import { filesOf } from './job-files.js';
import type { Job } from './job.js';
import type { OutcomeFile } from './plan.js';
import type { EarlyOutput } from './sending.js';
import { removeStaleIndexes } from './stale-indexes.js';
import { replaceableVersion, warningsOfOldMates } from './uploads.js';
import { cleanUp, type JobFile, type Summary, workFiles } from './work.js';

/** A file takes six requests to S3, so a folder's thousands would outlast a Lambda if they were sent one by one. */
const MANY_FILES = 64;
const FILES_AT_ONCE = 16;

export interface Reducing {
  signal?: AbortSignal;
  /** Adds what the engine has used to what the tasks have. */
  bill?: (tasks: Spent) => Usage;
  /** By their URLs: the outputs of which some has been sent already. */
  early?: ReadonlyMap<string, EarlyOutput>;
}

/** Removes each part once it is copied, so that a local job never holds its output twice. */
async function appendUsingUp(draft: Draft, contents: readonly Content[], signal?: AbortSignal): Promise<void> {
  const lastUses = new Map(contents.flatMap((content) => ('url' in content ? [[content.url, content]] : [])));
  for (const content of contents) {
    await append(draft, [content], signal);
    if ('url' in content && lastUses.get(content.url) === content) await fileStore.remove([content.url]);
  }
}

/** Looks beside each committed file, and beside the file that its link leads to. Returns warnings. */
async function removeIndexesOutdatedBy({ committed }: Publication, job: Job): Promise<string[]> {
  const named = filesOf(job).map(({ url }) => url);
  const spared = [...named, ...committed.keys()];
  const names = [...committed].flatMap(([url, { target }]) =>
    target === undefined ? [] : [...new Set([url, target === resolve(url) ? url : target])],
  );
  const concurrency = names.length > MANY_FILES ? FILES_AT_ONCE : 1;
  return (await pMap(names, (name) => removeStaleIndexes(name, spared), { concurrency })).flat();
}

function checkDistinct(files: readonly { url: string }[]): void {
  const urls = new Set<string>();
  const file = files.find(({ url }) => !isNew(urls, url))?.url;
  if (file) throw new SeqshardError('usage', 'two outputs would be this file. Give each its own folder.', { file });
}

async function publish(work: string, { signal, bill, early }: Reducing): Promise<Summary> {
  const { summary, spent, outputs, datasets } = await requireJson<OutcomeFile>(workFiles.outcome(work));
  const { job, uploads, isDisposable } = await requireJson<JobFile>(workFiles.job(work));
  const traces = isDisposable ? undefined : workFiles.drafts(work);
  if (traces) await discardLeftDrafts(traces);
  const files = await framedFiles(outputs);
  checkDistinct(files);
  // A part may be removed once it is copied only if no resume, and no other output, could still need it.
  const ownsParts =
    isDisposable && outputs.length === 1 && outputs[0]!.body.every(({ url }) => url.startsWith(`${work}/`));
  const isOfUploadedPair = uploads !== undefined && uploads.length > 1;
  if (isOfUploadedPair && job.output) summary.warnings.push(...(await warningsOfOldMates(job.output, uploads)));

  const folders = filesOf(job).flatMap(({ isFolder, url }) => (isFolder ? url : []));
  const isInFolder = (url: string): boolean => folders.some((folder) => url.startsWith(folder));
  const inRemoteFolders = files.filter(({ url }) => schemeOf(url) && isInFolder(url));
  const atOnce = inRemoteFolders.length > MANY_FILES ? FILES_AT_ONCE : 1;

  await using publication = new Publication(traces);
  await forEachSettled(files, atOnce, async ({ url, contents: all }) => {
    const { draft: begun, size: sent = 0 } = early?.get(url) ?? {};
    const contents = withoutFirstBytes(all, sent);
    const draft = begun
      ? publication.add(url, begun)
      : await publication.open(url, {
          replaces: uploads && (await replaceableVersion(url, uploads)),
          makesFolders: isInFolder(url),
        });
    await (ownsParts && url === outputs[0]!.url
      ? appendUsingUp(draft, contents, signal)
      : append(draft, contents, signal));
    if (files.length > 1 || datasets.length > 0) await draft.prepare();
  });
  // A dataset that fails can be taken back, and a replaced file cannot. So the dataset goes first.
  for (const dataset of datasets)
    await (await import('../stages/dataset/publish.js')).publishDataset(dataset, { signal, traces });
  await publication.commit(atOnce).catch(async (error: unknown) => {
    // Some files may be committed by now. But if an upload's job has lost a race, their indexes are the newer job's.
    if (!uploads) await removeIndexesOutdatedBy(publication, job).catch(() => undefined);
    throw publication.explain(error);
  });
  summary.warnings.push(...(await removeIndexesOutdatedBy(publication, job)));
  if (bill) summary.usage = bill(spent);
  await putJson(workFiles.summary(work), summary);
  return summary;
}

/** Joins the parts and publishes the outputs. It records its success before it cleans up, so it can be run again. */
export async function reduce(work: string, reducing: Reducing = {}): Promise<Summary> {
  const summary = (await getJson<Summary>(workFiles.summary(work))) ?? (await publish(work, reducing));
  // The output is published, so the job has succeeded whatever becomes of its work files.
  return cleanUp(work).then(
    () => summary,
    async (error: unknown) => {
      const warnings = [...summary.warnings, `some work files in ${work} were not removed: ${messageOf(error)}`];
      await putJson(workFiles.summary(work), { ...summary, warnings }).catch(() => undefined);
      return { ...summary, warnings };
    },
  );
}
