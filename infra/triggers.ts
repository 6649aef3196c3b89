import { Stack, Token } from 'aws-cdk-lib';
import { type EventPattern, Match, Rule } from 'aws-cdk-lib/aws-events';
import { SfnStateMachine } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { type IQueue, Queue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import { messageOf } from '../lib/base/errors.js';
import { suffixesOf, type TriggerSettings } from '../lib/engines/step-functions/contract.js';
import { templateOf } from '../lib/engines/step-functions/trigger-job.js';
import { ALL_INDEX_SUFFIXES } from '../lib/genome/indexes/bins.js';
import { changedTables, filesOf, isDataset, type JobFileName } from '../lib/pipeline/job-files.js';
import type { Job } from '../lib/pipeline/job.js';
import { PLACEHOLDER } from '../lib/pipeline/placeholders.js';
import { type FullPlace, urlOf } from './permissions.js';
import type { Trigger } from './props.js';

/** A trigger with its defaults filled in. */
export type FullTrigger = Omit<Trigger, 'output'> & FullPlace & { output?: FullPlace & { suffix: string } };

const TABLE_FILE_ENDINGS = ['.parquet', '.avro', '.metadata.json', 'version-hint.text'];

function mayShareEnd(a: string, b: string): boolean {
  return a.endsWith(b) || b.endsWith(a);
}

type Prefixed = { bucket: Pick<IBucket, 'bucketName'>; prefix: string };

function overlap(scope: Construct, a: Prefixed, b: Prefixed): boolean {
  const nameOf = ({ bucket }: Prefixed): string => JSON.stringify(Stack.of(scope).resolve(bucket.bucketName));
  return nameOf(a) === nameOf(b) && (a.prefix.startsWith(b.prefix) || b.prefix.startsWith(a.prefix));
}

/** Where a trigger's jobs write: how the URLs start, and how they end. Without a suffix they may end in any way. */
type Written = { prefix: string; suffix?: string };

function jobOf(trigger: FullTrigger): Job {
  const urls = suffixesOf(trigger).map((end) => `s3://bucket/upload${end}`);
  try {
    return templateOf(settingsOf(trigger), urls);
  } catch (error) {
    throw refusalOf(trigger, `has a wrong job: ${messageOf(error)}`);
  }
}

/** The files that the job itself names, beside the trigger's output. */
function namedOutputs(trigger: FullTrigger): JobFileName[] {
  return filesOf(jobOf(trigger)).filter(({ use }) => use === 'written');
}

/** The tables that the job changes in the trigger's own bucket. */
export function tablesOf(trigger: FullTrigger): FullPlace[] {
  const root = urlOf({ bucket: trigger.bucket, prefix: '' });
  return changedTables(jobOf(trigger))
    .filter((url) => url.startsWith(root))
    .map((url) => ({ bucket: trigger.bucket, prefix: beforePlaceholder(url.slice(root.length)) }));
}

function beforePlaceholder(url: string): string {
  return url.replace(new RegExp(`${PLACEHOLDER.source}.*`), '');
}

function writtenBy(trigger: FullTrigger): Written[] {
  const named = namedOutputs(trigger).map(({ url }) => ({
    prefix: beforePlaceholder(url),
    suffix: url.endsWith('/') ? undefined : url.split('}').at(-1),
  }));
  const tables = changedTables(jobOf(trigger)).flatMap((url) =>
    TABLE_FILE_ENDINGS.map((suffix) => ({ prefix: beforePlaceholder(url), suffix })),
  );
  return [...named, ...tables, settingsOf(trigger).output ?? []].flat();
}

function feeds(scope: Construct, trigger: FullTrigger, next: FullTrigger): boolean {
  const indexes = JSON.stringify(trigger.job).includes('"writeIndex"') ? ALL_INDEX_SUFFIXES : [];
  return writtenBy(trigger).some(({ prefix: url, suffix = '' }) => {
    const [, bucketName = '', prefix = ''] = /^s3:\/\/([^/]*)\/?(.*)/s.exec(url) ?? [];
    const endings = ['', ...indexes].map((index) => suffix + index);
    return (
      overlap(scope, { bucket: { bucketName }, prefix }, next) &&
      endings.some((ending) => suffixesOf(next).some((end) => mayShareEnd(ending, end)))
    );
  });
}

function refusalOf({ prefix, suffix }: FullTrigger, cause: string): Error {
  return new Error(`The trigger for ${prefix}*${suffix} ${cause}`);
}

/** Refuses, at synthesis, a trigger that could not run or would never stop. */
export function checkTrigger(
  scope: Construct,
  trigger: FullTrigger,
  all: readonly FullTrigger[],
  work: FullPlace,
): void {
  const { suffix, mateSuffix, job, output } = trigger;
  const refuse = (cause: string): never => {
    throw refusalOf(trigger, cause);
  };
  if (overlap(scope, trigger, work))
    refuse(`watches the work prefix ${work.prefix}, so its jobs would trigger it again.`);
  if (mateSuffix !== undefined && mayShareEnd(suffix, mateSuffix)) refuse('cannot tell the two files of a pair apart.');
  const named = namedOutputs(trigger);
  if (output?.suffix.endsWith('/') || 'partitionBy' in job || named.some(isDataset))
    refuse('would write a dataset, which a second upload of a key could not replace. Give it the suffix .parquet.');
  if (tablesOf(trigger).some(({ prefix }) => /^$|[*?]/.test(prefix)))
    refuse('must name its table by a folder, with no * or ?.');
  const common = named.find(({ isFolder, url }) => !isFolder && !url.match(PLACEHOLDER));
  if (common?.option === 'mateOutput')
    refuse('would write the mates of all uploads to one file. Put {name} into mateOutput.');
  if (common) refuse(`would write the ${common.option} of all uploads to one file. Put {name} into it.`);

  const reached = new Set(all.filter((next) => feeds(scope, trigger, next)));
  for (const fed of reached) for (const next of all) if (feeds(scope, fed, next)) reached.add(next);
  if (reached.has(trigger)) refuse('would be triggered again by its own output, directly or through another trigger.');
}

export function settingsOf({ bucket, prefix, suffix, mateSuffix, job, output }: FullTrigger): TriggerSettings {
  const target = output && { prefix: urlOf(output), suffix: output.suffix };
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
