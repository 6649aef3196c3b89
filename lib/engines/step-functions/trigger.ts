// From an upload's event to a job. Events may come twice, late, and in any order.
import { createHash } from 'node:crypto';
import { type JobFile, workFiles } from '../../pipeline/work.js';
import { getJson, pinIfThere, putJson, requireJson } from '../../storage/index.js';
import type { Pinned } from '../../storage/store.js';
import { ENVIRONMENT, type Skipped, suffixesOf, type TriggerSettings, type UploadEvent } from './contract.js';
import { jobOfTrigger } from './trigger-job.js';

function spellingsOf(key: string): string[] {
  const decoded = [key.replaceAll('+', ' '), key].flatMap((text) => {
    try {
      return decodeURIComponent(text);
    } catch {
      return [];
    }
  });
  return [...new Set([key, ...decoded])];
}

function watches(trigger: TriggerSettings, bucket: string, key: string): boolean {
  const { prefix } = trigger;
  const name = key.slice(prefix.length);
  return bucket === trigger.bucket && key.startsWith(prefix) && suffixesOf(trigger).some((end) => name.endsWith(end));
}

/** AWS and its emulators encode an event's key differently. The right spelling has the event's ETag. */
async function findUploads({ bucket, object }: UploadEvent['detail'], trigger: TriggerSettings): Promise<Pinned[]> {
  const keys = spellingsOf(object.key).filter((key) => watches(trigger, bucket.name, key));
  const found = await Promise.all(keys.map((key) => pinIfThere(`s3://${bucket.name}/${key}`)));
  const bare = (etag?: string): string | undefined => etag?.replaceAll('"', '');
  return found.flatMap((upload) => (upload && bare(upload.version) === bare(object.etag) ? [upload] : []));
}

/** Whether this execution is the first to ask for this job on these versions of its inputs. */
async function claim(execution: string, job: object, inputs: Pinned[]): Promise<boolean> {
  const name = createHash('sha256')
    .update(JSON.stringify([job, inputs]))
    .digest('hex');
  // No execution, and so no job, can have a ~ in its name.
  const url = `${process.env[ENVIRONMENT.work]}/~claims/${name}.json`;
  await putJson(url, execution, { ifAbsent: true });
  return (await requireJson<string>(url)) === execution;
}

type Claimed = { job: object; uploads: Pinned[] };

async function claimJob(execution: string, trigger: TriggerSettings, uploaded: Pinned): Promise<Claimed | Skipped> {
  const suffixes = suffixesOf(trigger);
  const stem = uploaded.url.slice(0, uploaded.url.length - suffixes.find((end) => uploaded.url.endsWith(end))!.length);
  const uploads = await Promise.all(
    suffixes.map(async (end) => (stem + end === uploaded.url ? uploaded : pinIfThere(stem + end))),
  );
  if (!uploads.every((object) => object !== undefined))
    return { skipped: 'the other file of the pair is still to come' };

  const name = stem.slice(`s3://${trigger.bucket}/${trigger.prefix}`.length);
  const job = jobOfTrigger(
    trigger,
    name,
    uploads.map(({ url }) => url),
  );
  return (await claim(execution, job, uploads)) ? { job, uploads } : { skipped: 'another execution has this job' };
}

/** Each trigger that an upload fits starts an execution, and each of those takes the first job that is still free. */
export async function jobForUpload(
  execution: string,
  { detail }: UploadEvent,
  triggers: readonly TriggerSettings[],
): Promise<Claimed | Skipped> {
  let outcome: Claimed | Skipped = { skipped: 'the object has been replaced or removed since' };
  for (const trigger of triggers) {
    for (const uploaded of await findUploads(detail, trigger)) {
      outcome = await claimJob(execution, trigger, uploaded);
      if ('job' in outcome) return outcome;
    }
  }
  return outcome;
}

/** Whether an upload started this job, and has been replaced or removed since. */
export async function isOutdated(work: string): Promise<boolean> {
  for (const { url, version, modified } of (await getJson<JobFile>(workFiles.job(work)))?.uploads ?? []) {
    const current = await pinIfThere(url);
    if (!current || current.version !== version || current.modified !== modified) return true;
  }
  return false;
}
