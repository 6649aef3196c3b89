import { GetObjectCommand, ListObjectsV2Command, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';

export function bucketAt(endpoint, Bucket) {
  const client = new S3Client({ endpoint, forcePathStyle: true });
  return {
    client,
    name: Bucket,
    url: (key) => `s3://${Bucket}/${key}`,
    async put(Key, Body) {
      await client.send(new PutObjectCommand({ Bucket, Key, Body }));
      return `s3://${Bucket}/${Key}`;
    },
    get: async (Key) =>
      Buffer.from(await (await client.send(new GetObjectCommand({ Bucket, Key }))).Body.transformToByteArray()),
    keys: async (Prefix) =>
      ((await client.send(new ListObjectsV2Command({ Bucket, Prefix }))).Contents ?? []).map(({ Key }) => Key),
  };
}
