// Nobody waits for the job of an upload, so its failure is filed in a queue.
import { Duration } from 'aws-cdk-lib';
import { type Alarm, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { USE_KEY } from './permissions.js';

export function createDeadLetterQueue(scope: Construct, key?: IKey): Queue {
  const queue = new Queue(scope, 'DeadLetters', {
    encryption: key ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
    encryptionMasterKey: key,
    enforceSSL: true,
    retentionPeriod: Duration.days(14),
  });
  key?.grant(new ServicePrincipal('events.amazonaws.com'), ...USE_KEY);
  return queue;
}

export function createAlarm(scope: Construct, deadLetters: Queue): Alarm {
  return deadLetters.metricApproximateNumberOfMessagesVisible().createAlarm(scope, 'Alarm', {
    alarmDescription: 'A seqshard job for an upload has failed. The dead-letter queue says which.',
    threshold: 1,
    evaluationPeriods: 1,
    treatMissingData: TreatMissingData.IGNORE,
  });
}
