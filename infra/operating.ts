// What `seqshard job` and `seqshard doctor` need of a stack, beyond running a job.
import { CfnOutput } from 'aws-cdk-lib';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import { RELEASE } from '../lib/base/release.js';
import { STACK_OUTPUTS } from '../lib/engines/step-functions/contract.js';
import type { SeqshardProps } from './props.js';

export interface Operated {
  props: SeqshardProps;
  stateMachine: IStateMachine;
  deadLetterQueue: IQueue;
  logGroups: ILogGroup[];
}

export function addOperatingOutputs(scope: Construct, { props, deadLetterQueue, logGroups }: Operated): void {
  new CfnOutput(scope, STACK_OUTPUTS.release, { value: RELEASE });
  new CfnOutput(scope, STACK_OUTPUTS.deadLetters, { value: deadLetterQueue.queueUrl });
  new CfnOutput(scope, STACK_OUTPUTS.logGroups, { value: logGroups.map(({ logGroupName }) => logGroupName).join(',') });
  new CfnOutput(scope, STACK_OUTPUTS.commands, { value: JSON.stringify(props.allowedCommands ?? []) });
}

export function grantOperating(
  grantee: IGrantable,
  { props, stateMachine, deadLetterQueue, logGroups }: Operated,
): void {
  stateMachine.grant(grantee, 'states:ListExecutions');
  for (const group of logGroups) group.grant(grantee, 'logs:FilterLogEvents');
  deadLetterQueue.grant(grantee, 'sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:ChangeMessageVisibility');
  for (const key of [props.logEncryptionKey, props.queueEncryptionKey]) key?.grantDecrypt(grantee);
  // The account's quota is no resource that a policy could name.
  Grant.addToPrincipal({ grantee, actions: ['lambda:GetAccountSettings'], resourceArns: ['*'] });
}
