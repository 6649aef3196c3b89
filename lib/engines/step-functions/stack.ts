import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { messageOf, SeqshardError } from '../../base/errors.js';
import type { Lambdas } from '../../pipeline/cost/usage.js';
import { clientSettings } from '../../storage/aws.js';
import { STACK_OUTPUTS } from './contract.js';

export interface DeployedStack {
  stateMachineArn: string;
  /** The URL under which each job has its work prefix. */
  workRoot: string;
  lambdas: Lambdas;
}

export async function findStack(StackName: string): Promise<DeployedStack> {
  const { Stacks } = await new CloudFormationClient(clientSettings)
    .send(new DescribeStacksCommand({ StackName }))
    .catch((error: unknown) => {
      if (!messageOf(error).includes('does not exist')) throw error;
      throw new SeqshardError(
        'not-found',
        `there is no stack ${StackName} in this account and region. Deploy it, or set AWS_REGION.`,
      );
    });
  const output = (name: string): string => {
    const found =
      Stacks?.[0]?.Outputs?.filter(({ OutputKey }) => new RegExp(`${name}([0-9A-F]{8})?$`).test(OutputKey!)) ?? [];
    if (found.length === 1) return found[0]!.OutputValue!;
    throw new SeqshardError(
      'usage',
      `the stack ${StackName} must hold one seqshard construct, but has ${found.length}.`,
    );
  };
  return {
    stateMachineArn: output(STACK_OUTPUTS.stateMachine),
    workRoot: output(STACK_OUTPUTS.work),
    lambdas: JSON.parse(output(STACK_OUTPUTS.lambdas)) as Lambdas,
  };
}
