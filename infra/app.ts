// The example app: npx cdk deploy -c stack=NAME -c inputBuckets=a,b -c outputBuckets=c
import { App, Stack } from 'aws-cdk-lib';
import { Bucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import { Seqshard } from './seqshard.js';

const app = new App();
const setting = (name: string): string | undefined => app.node.tryGetContext(name) as string | undefined;
const stack = new Stack(app, setting('stack') ?? 'Seqshard');

function buckets(name: string): IBucket[] | undefined {
  return setting(name)
    ?.split(',')
    .map((bucket) => Bucket.fromBucketName(stack, `${name}-${bucket}`, bucket));
}

new Seqshard(stack, 'Seqshard', { inputBuckets: buckets('inputBuckets'), outputBuckets: buckets('outputBuckets') });
