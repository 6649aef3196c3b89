import { S3Client } from '@aws-sdk/client-s3';
import { SeqshardError } from '../../errors.js';
import { clientSettings, explainAwsError } from '../aws.js';

export interface Address {
  Bucket: string;
  Key: string;
}

/** The key is taken as it stands: nothing in an s3:// URL is percent-encoded. */
export function addressOf(url: string): Address {
  const [, Bucket, Key] = /^s3:\/\/([^/]+)\/(.+)$/is.exec(url) ?? [];
  if (!Bucket || !Key) throw new SeqshardError('usage', 'an S3 URL has the form s3://bucket/key.', { file: url });
  return { Bucket, Key };
}

async function createClient(): Promise<S3Client> {
  const settings = {
    ...clientSettings,
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL),
    followRegionRedirects: true,
    // The signature already covers each body's SHA-256, and a ranged GET carries no checksum.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  } as const;
  const client = new S3Client(settings);
  return client.config.region().then(
    () => client,
    () => new S3Client({ ...settings, region: 'us-east-1' }),
  );
}

let client: Promise<S3Client> | undefined;

/** Makes calls about one object, and explains their failure. */
export async function withS3<Value>(url: string, call: (s3: S3Client, at: Address) => Promise<Value>): Promise<Value> {
  try {
    return await call(await (client ??= createClient()), addressOf(url));
  } catch (error) {
    throw explainAwsError(error, url);
  }
}
