import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { SeqshardError } from '../../base/errors.js';
import { clientSettings, explainAwsError } from '../aws.js';
import { isReadUnsigned, storeSettings } from '../settings.js';
import { countRequest } from './requests.js';

export interface Address {
  Bucket: string;
  Key: string;
}

type Call<Value> = (s3: S3Client, at: Address) => Promise<Value>;

interface Manner {
  unsigned?: boolean;
  /** For a copy, during which S3 may say nothing. */
  patient?: boolean;
}

/** All that tells one client from another. */
interface S3Access extends Manner {
  endpoint?: string;
  region?: string;
  profile?: string;
  requestPayer?: boolean;
}

/** The key is taken as it stands: nothing in an s3:// URL is percent-encoded. */
export function addressOf(url: string): Address {
  const [, Bucket, Key] = /^s3:\/\/([^/]+)\/(.+)$/is.exec(url) ?? [];
  if (!Bucket || !Key) throw new SeqshardError('usage', 'an S3 URL has the form s3://bucket/key.', { file: url });
  if (Bucket.startsWith('arn:'))
    throw new SeqshardError('usage', "an access point's ARN is not supported. Name its alias or its bucket.", {
      file: url,
    });
  return { Bucket, Key };
}

const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: (request) => Promise.resolve(request) },
};

async function createClient({ endpoint, region, requestPayer, unsigned, patient }: S3Access): Promise<S3Client> {
  const { requestHandler } = clientSettings;
  const settings: S3ClientConfig = {
    ...clientSettings,
    ...(unsigned && UNSIGNED),
    ...(patient && { requestHandler: { ...requestHandler, socketTimeout: 4 * requestHandler.socketTimeout } }),
    ...(region && { region }),
    // A request that waits for leave to send its body gets a connection of its own, and so a TLS handshake.
    expectContinueHeader: false,
    forcePathStyle: Boolean(endpoint),
    // The signature already covers each body's SHA-256, and a ranged GET carries no checksum.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  };
  let client = new S3Client(settings);
  // Where no region is configured any will do, since `withS3` follows a bucket to its own.
  await client.config.region().catch(() => (client = new S3Client({ ...settings, region: 'us-east-1' })));
  // The SDK runs this step for each of its retries, so those are counted too.
  client.middlewareStack.add(
    (next, { commandName }) =>
      (args) => {
        countRequest(commandName);
        return next(args);
      },
    { step: 'deserialize' },
  );
  if (requestPayer && !unsigned) {
    client.middlewareStack.add(
      (next) => (args) => {
        (args.request as { headers: Record<string, string> }).headers['x-amz-request-payer'] = 'requester';
        return next(args);
      },
      { step: 'build' },
    );
  }
  return client;
}

const clients = new Map<string, Promise<S3Client>>();
/** The SDK can follow a bucket to its region, but would ask the wrong one first for every range. */
const bucketRegions = new Map<string, string>();

function endpointOf(): string | undefined {
  return process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL;
}

/** Buckets of one name at two endpoints are different buckets. */
function bucketKey({ Bucket }: Address): string {
  return `${endpointOf()} ${Bucket}`;
}

/** Whether a call has found the bucket in another region than our own. */
export function isInOtherRegion(at: Address): boolean {
  return bucketRegions.has(bucketKey(at));
}

function clientFor(access: S3Access): Promise<S3Client> {
  const key = JSON.stringify(access);
  if (!clients.has(key)) clients.set(key, createClient(access));
  return clients.get(key)!;
}

function regionNamedBy(error: unknown): string | undefined {
  const { $response } = error as { $response?: { statusCode: number; headers: Record<string, string> } };
  return $response && [301, 307, 400].includes($response.statusCode)
    ? $response.headers['x-amz-bucket-region']
    : undefined;
}

/** Makes calls about one object, in its bucket's region, and explains their failure. */
export async function withS3<Value>(url: string, call: Call<Value>, manner?: Manner): Promise<Value> {
  const at = addressOf(url);
  const { profile, requestPayer } = storeSettings();
  const endpoint = endpointOf();
  const bucket = bucketKey(at);
  const callIn = async (region?: string): Promise<Value> =>
    call(await clientFor({ endpoint, region, profile, requestPayer, ...manner }), at);
  try {
    return await callIn(bucketRegions.get(bucket)).catch((error: unknown) => {
      const region = regionNamedBy(error);
      if (!region) throw error;
      bucketRegions.set(bucket, region);
      return callIn(region);
    });
  } catch (error) {
    throw explainAwsError(error, url);
  }
}

/** For calls that only read, which a job may want unsigned. */
export function readS3<Value>(url: string, call: Call<Value>): Promise<Value> {
  return withS3(url, call, { unsigned: isReadUnsigned(url) });
}
