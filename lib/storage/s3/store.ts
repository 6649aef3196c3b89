import { setTimeout as sleep } from 'node:timers/promises';
import {
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { inGroupsOf } from '../../base/collections.js';
import { statusOf } from '../aws.js';
import { fillResuming } from '../resume.js';
import type { Store } from '../store.js';
import { addressOf, isInOtherRegion, readS3, withS3 } from './client.js';
import { abortUpload, S3Draft, withDigest } from './draft.js';
import { RANGE_SIZE, SMALLEST_PART } from './requests.js';

const KEYS_PER_DELETE = 1000;
const DELETE_ATTEMPTS = 3;
const PASSING_CODES = ['InternalError', 'SlowDown'];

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
    // `addressOf` refuses a URL without a key, as the root of a bucket is. So a star is added, and taken off again.
    const page = await call(`${prefix}*`, (s3, { Bucket, Key }) =>
      s3.send(new ListObjectsV2Command({ Bucket, Prefix: Key.slice(0, -1), ContinuationToken })),
    );
    for (const { Key } of page.Contents ?? []) yield `s3://${addressOf(`${prefix}*`).Bucket}/${Key}`;
    ContinuationToken = page.NextContinuationToken;
  } while (ContinuationToken);
}

/** S3 answers 200 and lists the keys that it has kept, so the SDK does not try those again. */
function removeGroup(urls: readonly string[]): Promise<void> {
  return withS3(urls[0]!, async (s3, { Bucket }) => {
    let Objects = urls.map((url) => ({ Key: addressOf(url).Key }));
    for (let attempt = 1; ; attempt++) {
      const { Errors: kept = [] } = await s3.send(
        new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } }),
      );
      if (kept.length === 0) return;
      const lasting = attempt === DELETE_ATTEMPTS ? kept[0] : kept.find(({ Code }) => !PASSING_CODES.includes(Code!));
      if (lasting) throw Object.assign(new Error(`cannot delete: ${lasting.Message}`), { name: lasting.Code });
      Objects = kept.map(({ Key }) => ({ Key: Key! }));
      await sleep(250 * attempt);
    }
  });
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
      return {
        url,
        size: head.ContentLength ?? 0,
        version: head.ETag,
        modified: head.LastModified?.getTime(),
        ...(head.StorageClass && { storageClass: head.StorageClass }),
        ...(isInOtherRegion(at) && { isInOtherRegion: true }),
      };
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
    await pMap(inGroupsOf(KEYS_PER_DELETE, urls), removeGroup, { concurrency: 3 });
  },
};
