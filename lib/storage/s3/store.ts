import {
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { statusOf } from '../aws.js';
import { fillResuming } from '../resume.js';
import type { Store } from '../store.js';
import { addressOf, readS3, withS3 } from './client.js';
import { abortUpload, S3Draft, withDigest } from './draft.js';
import { RANGE_SIZE, SMALLEST_PART } from './requests.js';

const KEYS_PER_DELETE = 1000;

/** A handler for `catch` that takes one HTTP status as an answer. */
function tolerate(status: number): (error: unknown) => undefined {
  return (error) => {
    if (statusOf(error) !== status) throw error;
  };
}

/** The URLs that start with a prefix, fetched a page at a time. */
export async function* listFrom(prefix: string, call = readS3): AsyncGenerator<string> {
  let ContinuationToken: string | undefined;
  do {
    // The star gives the root of a bucket a key.
    const page = await call(`${prefix}*`, (s3, { Bucket, Key }) =>
      s3.send(new ListObjectsV2Command({ Bucket, Prefix: Key.slice(0, -1), ContinuationToken })),
    );
    for (const { Key } of page.Contents ?? []) yield `s3://${addressOf(`${prefix}*`).Bucket}/${Key}`;
    ContinuationToken = page.NextContinuationToken;
  } while (ContinuationToken);
}

export const s3Store: Store = {
  pace: { rangeSize: RANGE_SIZE, inFlight: 2 },
  smallestCopy: SMALLEST_PART,

  identity: (url) => JSON.stringify(addressOf(url)),

  pin: (url) =>
    readS3(url, async (s3, at) => {
      const head = await s3.send(new HeadObjectCommand(at)).catch(async (error: unknown) => {
        // The answer to a HEAD has no body, so only a GET can tell an expired token from a missing permission.
        if (statusOf(error) === 400 || statusOf(error) === 403)
          await (await s3.send(new GetObjectCommand({ ...at, Range: 'bytes=0-0' }))).Body?.transformToByteArray();
        throw error;
      });
      return { url, size: head.ContentLength ?? 0, version: head.ETag, modified: head.LastModified?.getTime() };
    }),

  read: ({ url, version }, start, into, abortSignal) =>
    readS3(url, (s3, at) => {
      const request = async (received: number): Promise<AsyncIterable<Uint8Array>> => {
        const Range = `bytes=${start + received}-${start + into.length - 1}`;
        const { Body } = await s3.send(new GetObjectCommand({ ...at, Range, IfMatch: version }), { abortSignal });
        return Body as AsyncIterable<Uint8Array>;
      };
      return fillResuming(url, into, request, abortSignal);
    }),

  get: (url) =>
    readS3(url, async (s3, at) => {
      const response = await s3.send(new GetObjectCommand(at)).catch(tolerate(404));
      return response?.Body?.transformToByteArray().catch(async () => {
        const bytes = Buffer.allocUnsafe(response.ContentLength ?? 0);
        await s3Store.read({ url, version: response.ETag }, 0, bytes);
        return bytes;
      });
    }),

  put: (url, bytes, { ifAbsent = false } = {}) =>
    withS3(url, async (s3, at) => {
      await s3
        .send(new PutObjectCommand({ ...at, ...withDigest(bytes), IfNoneMatch: ifAbsent ? '*' : undefined }))
        .catch(tolerate(412));
    }),

  // This finds a mistyped bucket and missing credentials. Only a write would show more, and it would leave an object.
  checkWritable: (url) =>
    withS3(url, async (s3, { Bucket, Key }) => {
      await s3.send(new ListObjectsV2Command({ Bucket, Prefix: Key, MaxKeys: 1 })).catch(tolerate(403));
    }),

  draft: (url, options) => Promise.resolve(new S3Draft(url, options)),
  discardDraft: abortUpload,

  async list(folder) {
    const urls: string[] = [];
    for await (const url of listFrom(`${folder}/`)) urls.push(url);
    return urls;
  },

  async remove(urls) {
    const batches: string[][] = [];
    for (let i = 0; i < urls.length; i += KEYS_PER_DELETE) batches.push(urls.slice(i, i + KEYS_PER_DELETE));
    const removeBatch = (batch: string[]): Promise<void> =>
      withS3(batch[0]!, async (s3, { Bucket }) => {
        const Objects = batch.map((url) => ({ Key: addressOf(url).Key }));
        // S3 answers 200, and lists the keys that it has kept.
        const [kept] =
          (await s3.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } }))).Errors ?? [];
        if (kept) throw Object.assign(new Error(`cannot delete: ${kept.Message}`), { name: kept.Code });
      });
    await pMap(batches, removeBatch, { concurrency: 3 });
  },
};
