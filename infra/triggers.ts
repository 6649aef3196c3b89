import { Stack, Token } from 'aws-cdk-lib';
import { type EventPattern, Match, Rule } from 'aws-cdk-lib/aws-events';
import { SfnStateMachine } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { type IQueue, Queue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import { suffixesOf, type TriggerSettings } from '../lib/engines/step-functions/contract.js';
import { checkRemote } from '../lib/engines/stores.js';
import { messageOf } from '../lib/base/errors.js';
import { INDEX_SUFFIXES } from '../lib/genome/indexes/bins.js';
import { parseJob } from '../lib/pipeline/job.js';
import type { FullPlace } from './permissions.js';
import type { Trigger } from './props.js';

/** A trigger with its defaults filled in. */
export type FullTrigger = Omit<Trigger, 'output'> & FullPlace & { output?: FullPlace & { suffix: string } };

function mayShareEnd(a: string, b: string): boolean {
  return a.endsWith(b) || b.endsWith(a);
}

function overlap(scope: Construct, a: FullPlace, b: FullPlace): boolean {
  const nameOf = (bucket: IBucket): string => JSON.stringify(Stack.of(scope).resolve(bucket.bucketName));
  const sameBucket = a.bucket === b.bucket || nameOf(a.bucket) === nameOf(b.bucket);
  return sameBucket && (a.prefix.startsWith(b.prefix) || b.prefix.startsWith(a.prefix));
}

function feeds(scope: Construct, { output, job }: FullTrigger, next: FullTrigger): boolean {
  if (!output || !overlap(scope, output, next)) return false;
  const written = ['', ...('writeIndex' in job ? INDEX_SUFFIXES : [])].map((index) => output.suffix + index);
  return written.some((ending) => suffixesOf(next).some((suffix) => mayShareEnd(ending, suffix)));
}

/** Refuses, at synthesis, a trigger that could not run or would never stop. */
export function checkTrigger(
  scope: Construct,
  trigger: FullTrigger,
  all: readonly FullTrigger[],
  work: FullPlace,
): void {
  const { prefix, suffix, mateSuffix, job, output } = trigger;
  const refuse = (cause: string): never => {
    throw new Error(`The trigger for ${prefix}*${suffix} ${cause}`);
  };
  if (overlap(scope, trigger, work))
    refuse(`watches the work prefix ${work.prefix}, so its jobs would trigger it again.`);
  if (mateSuffix !== undefined && mayShareEnd(suffix, mateSuffix)) refuse('cannot tell the two files of a pair apart.');
  if (output?.suffix.endsWith('/') || 'partitionBy' in job)
    refuse('would write a dataset, which a second upload of a key could not replace. Give it the suffix .parquet.');
  if ('mateOutput' in job) refuse('would write the mates of all uploads to one file. Leave out mateOutput.');

  const reached = new Set(all.filter((next) => feeds(scope, trigger, next)));
  for (const fed of reached) for (const next of all) if (feeds(scope, fed, next)) reached.add(next);
  if (reached.has(trigger)) refuse('would be triggered again by its own output, directly or through another trigger.');

  const files = {
    inputs: ['s3://bucket/in'],
    ...(mateSuffix && { mate: 's3://bucket/mate' }),
    ...(output && { output: `s3://bucket/out${output.suffix}` }),
  };
  try {
    checkRemote(parseJob({ version: 1, ...job, ...files }));
  } catch (error) {
    refuse(`has a wrong job: ${messageOf(error)}`);
  }
}

export function settingsOf({ bucket, prefix, suffix, mateSuffix, job, output }: FullTrigger): TriggerSettings {
  const target = output && { prefix: `s3://${output.bucket.bucketName}/${output.prefix}`, suffix: output.suffix };
  return { bucket: bucket.bucketName, prefix, suffix, mateSuffix, job, output: target };
}

/** As S3's older notifications spell a key. AWS does not say whether its events on the bus do so too. */
function formEncoded(text: string): string {
  return Token.isUnresolved(text)
    ? text
    : new URLSearchParams({ text }).toString().slice('text='.length).replaceAll('%2F', '/');
}

function patternOf(trigger: FullTrigger): EventPattern {
  const patterns = suffixesOf(trigger).map((end) => `${trigger.prefix}*${end}`);
  const spellings = new Set(patterns.flatMap((text) => [text.replaceAll('\\', '\\\\'), formEncoded(text)]));
  const key = Match.anyOf(...[...spellings].map((pattern) => Match.wildcard(pattern)));
  return {
    source: ['aws.s3'],
    detailType: ['Object Created'],
    detail: { bucket: { name: [trigger.bucket.bucketName] }, object: { key } },
  };
}

export function addRules(
  scope: Construct,
  triggers: readonly FullTrigger[],
  machine: IStateMachine,
  queue: IQueue,
): void {
  if (triggers.length === 0) return;
  // CDK would give the queue's policy a condition for each rule, and SQS takes ten. It leaves an imported queue alone.
  const deadLetterQueue = Queue.fromQueueArn(scope, 'RulesDeadLetters', queue.queueArn);
  const targets = [new SfnStateMachine(machine, { deadLetterQueue })];
  const rules = triggers.map(
    (trigger, i) => new Rule(scope, `Trigger${i}`, { eventPattern: patternOf(trigger), targets }),
  );
  queue.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal('events.amazonaws.com')],
      actions: ['sqs:SendMessage'],
      resources: [queue.queueArn],
      conditions: { ArnEquals: { 'aws:SourceArn': rules.map(({ ruleArn }) => ruleArn) } },
    }),
  );
}
