// From an upload's event to a job. Events may come twice, late, and in any order.
import { createHash } from 'node:crypto';
import type { SeqshardError } from '../../errors.js';
import { putJson, requireJson, storeFor } from '../../storage/index.js';
import type { Pinned } from '../../storage/store.js';
import { ENVIRONMENT, type Skipped, type TriggerSettings, type UploadInput } from './contract.js';

async function pinIfThere(url: string): Promise<Pinned | undefined> {
  return (await storeFor(url)).pin(url).catch((error: SeqshardError) => {
    if (error.code !== 'not-found') throw error;
    return undefined;
  });
}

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

/** AWS and its emulators encode an event's key differently. The right spelling has the event's ETag. */
async function findUpload({ bucket, object }: UploadInput['upload'], prefix: string): Promise<Pinned | undefined> {
  for (const key of spellingsOf(object.key).filter((spelling) => spelling.startsWith(prefix))) {
    const found = await pinIfThere(`s3://${bucket.name}/${key}`);
    if (found?.version?.replaceAll('"', '') === object.etag.replaceAll('"', '')) return found;
  }
  return undefined;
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

export async function jobForUpload(
  execution: string,
  input: UploadInput,
): Promise<{ job: object; uploads: Pinned[] } | Skipped> {
  const trigger = JSON.parse(Buffer.from(input.trigger, 'base64').toString()) as TriggerSettings;
  const uploaded = await findUpload(input.upload, trigger.prefix);
  if (!uploaded) return { skipped: 'the object has been replaced or removed since' };

  const suffixes = [trigger.suffix, trigger.mateSuffix ?? []].flat();
  const stem = uploaded.url.slice(0, uploaded.url.length - suffixes.find((end) => uploaded.url.endsWith(end))!.length);
  const uploads = await Promise.all(
    suffixes.map(async (end) => (stem + end === uploaded.url ? uploaded : pinIfThere(stem + end))),
  );
  if (!uploads.every((object) => object !== undefined))
    return { skipped: 'the other file of the pair is still to come' };

  const name = stem.slice(`s3://${input.upload.bucket.name}/${trigger.prefix}`.length);
  const output = trigger.output && trigger.output.prefix + name + trigger.output.suffix;
  const files = JSON.parse(JSON.stringify({ inputs: [uploads[0]!.url], mate: uploads[1]?.url, output })) as object;
  const job = { version: 1, ...trigger.job, ...files };
  return (await claim(execution, job, uploads)) ? { job, uploads } : { skipped: 'another execution has this job' };
}
