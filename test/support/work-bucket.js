import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { afterAll } from 'vitest';
import { startProxy } from './proxy.js';
import { bucketAt } from './s3.js';
import { startMinio } from './servers.js';

/** Gives the Lambdas' handlers their environment: the bucket `own` in MinIO, behind a proxy. */
export async function startWorkBucket() {
  const minio = await startMinio();
  afterAll(minio.stop);
  const proxy = await startProxy(minio.endpoint);
  afterAll(proxy.stop);
  Object.assign(process.env, {
    AWS_ENDPOINT_URL: proxy.endpoint,
    SEQSHARD_WORK: 's3://own/work',
    SEQSHARD_CONCURRENCY: '9',
  });
  const bucket = bucketAt(minio.endpoint, 'own');
  await bucket.client.send(new CreateBucketCommand({ Bucket: 'own' }));
  return { minio, proxy, bucket };
}
