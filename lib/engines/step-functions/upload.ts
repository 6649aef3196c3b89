import { SeqshardError } from '../../errors.js';
import type { JobDocument } from '../../pipeline/job.js';
import { storeFor } from '../../storage/index.js';
import { CONVERTED_PREFIX, INCOMING_PREFIX } from './contract.js';

/** S3's "Object Created" event, as EventBridge delivers it. */
export interface UploadEvent {
  source: 'aws.s3';
  detail: { bucket: { name: string }; object: { key: string; etag: string } };
}

export function isUploadEvent(input: unknown): input is UploadEvent {
  return (input as Partial<UploadEvent> | null)?.source === 'aws.s3';
}

function spellingsOf(key: string): string[] {
  const decoded = [key.replaceAll('+', ' '), key].flatMap((text) => {
    try {
      return decodeURIComponent(text);
    } catch {
      return [];
    }
  });
  return [...new Set([...decoded, key])];
}

/** AWS and its emulators encode an event's key differently. The right spelling has the event's ETag. */
async function settleKey({ bucket, object }: UploadEvent['detail']): Promise<string> {
  for (const key of spellingsOf(object.key)) {
    const url = `s3://${bucket.name}/${key}`;
    const found = await (await storeFor(url)).pin(url).catch((error: SeqshardError) => {
      if (error.code !== 'not-found') throw error;
    });
    if (found?.version?.replaceAll('"', '') === object.etag.replaceAll('"', '')) return key;
  }
  const file = `s3://${bucket.name}/${object.key}`;
  throw new SeqshardError('input-changed', 'the object was replaced or removed after its upload.', { file });
}

export async function jobForUpload({ detail }: UploadEvent): Promise<JobDocument> {
  const key = await settleKey(detail);
  const bucket = `s3://${detail.bucket.name}`;
  const output = `${bucket}/${CONVERTED_PREFIX}${key.slice(INCOMING_PREFIX.length).replace(/\.bam$/, '')}.parquet`;
  return { version: 1, operation: 'convert', inputs: [`${bucket}/${key}`], output };
}
