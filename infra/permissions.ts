import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import { ALL_INDEX_SUFFIXES } from '../lib/genome/indexes/bins.js';
import { CLAIM, FILE_ENDING } from '../lib/stages/dataset/manifest.js';
import type { Place } from './props.js';
import type { LoopFunctions } from './state-machine.js';

/** A place with its defaults filled in. */
export type FullPlace = Required<Place>;

export interface Access {
  work: FullPlace;
  inputs: FullPlace[];
  outputs: FullPlace[];
  triggers: (FullPlace & { output?: FullPlace })[];
}

export const READ = ['s3:GetObject'];
export const WRITE = ['s3:PutObject', 's3:AbortMultipartUpload'];
/** A multipart upload decrypts its parts to complete them. */
export const USE_KEY = ['kms:GenerateDataKey', 'kms:Decrypt'];

export function grantOnObjects(
  grantee: IGrantable,
  actions: string[],
  places: readonly FullPlace[],
  ending = '',
  between = '*',
): void {
  for (const { bucket, prefix } of places) {
    Grant.addToPrincipalOrResource({
      grantee,
      actions,
      resourceArns: [bucket.arnForObjects(prefix + between + ending)],
      resource: bucket,
    });
    if (actions.includes('s3:GetObject')) bucket.encryptionKey?.grantDecrypt(grantee);
    if (actions.includes('s3:PutObject')) bucket.encryptionKey?.grant(grantee, ...USE_KEY);
  }
}

/** Only a caller who may list a bucket is told that an object is missing. Anyone else is denied. */
export function grantListing(grantee: IGrantable, places: readonly FullPlace[]): void {
  for (const { bucket } of places) {
    Grant.addToPrincipalOrResource({
      grantee,
      actions: ['s3:ListBucket'],
      resourceArns: [bucket.bucketArn],
      resource: bucket,
    });
  }
}

/** Outside tables, map cannot delete or publish. Reduce reads no input that no trigger watches. */
export function grantAccess({ plan, map, reduce }: LoopFunctions, { work, inputs, outputs, triggers }: Access): void {
  for (const handler of [plan, map, reduce]) {
    grantOnObjects(handler, [...READ, ...WRITE], [work]);
    grantListing(handler, [work]);
  }
  for (const handler of [plan, reduce]) grantOnObjects(handler, ['s3:DeleteObject'], [work]);
  for (const handler of [plan, map]) grantOnObjects(handler, READ, [...inputs, ...triggers]);

  const triggerOutputs = triggers.flatMap(({ output }) => output ?? []);
  for (const handler of [plan, reduce]) grantListing(handler, [...triggers, ...triggerOutputs, ...outputs]);
  grantListing(plan, inputs);
  grantOnObjects(reduce, WRITE, [...outputs, ...triggerOutputs]);
  // Before it publishes for a trigger, reduce looks at the versions of the upload and of the output.
  grantOnObjects(reduce, READ, [...triggers, ...triggerOutputs]);
  // It claims a dataset's folder, and takes back its files if it fails.
  for (const folders of ['', '*/']) grantOnObjects(reduce, [...READ, 's3:DeleteObject'], outputs, CLAIM, folders);
  grantOnObjects(reduce, ['s3:DeleteObject'], outputs, `part-*${FILE_ENDING}`);
  // The indexes of a file that it replaces go with that file.
  for (const suffix of ALL_INDEX_SUFFIXES)
    grantOnObjects(reduce, ['s3:DeleteObject'], [...outputs, ...triggerOutputs], suffix);
}

export function urlOf({ bucket, prefix }: FullPlace): string {
  return `s3://${bucket.bucketName}/${prefix}`;
}

/** How the URLs start that reduce may write. Plan is told, so that it can refuse any other before the work is paid for. */
export function writableUrls({ work, outputs, triggers }: Access): string[] {
  const places = [work, ...outputs, ...triggers.flatMap(({ output }) => output ?? [])];
  return [...new Set(places.map(urlOf))];
}

/** For a client, which follows a job, uploads a command's files and cleans up after a cancelled job. */
export function grantWorkFiles(grantee: IGrantable, work: FullPlace): void {
  grantOnObjects(grantee, [...READ, ...WRITE, 's3:DeleteObject'], [work]);
  grantListing(grantee, [work]);
}
