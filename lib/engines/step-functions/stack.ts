import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { messageOf, SeqshardError } from '../../base/errors.js';
import type { Lambdas } from '../../pipeline/cost/usage.js';
import { clientSettings } from '../../storage/aws.js';
import { STACK_OUTPUTS } from './contract.js';

/** What a stack of the first release does not tell. */
interface LaterOutputs {
  release: string;
  /** The queue's URL. */
  deadLetters: string;
  logGroups: string[];
  commands: string[];
}

export interface DeployedStack extends Partial<LaterOutputs> {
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
  const valuesOf = (name: string): string[] =>
    (Stacks?.[0]?.Outputs ?? []).flatMap(({ OutputKey, OutputValue }) =>
      new RegExp(`${name}([0-9A-F]{8})?$`).test(OutputKey!) ? OutputValue! : [],
    );
  const output = (name: string): string => {
    const found = valuesOf(name);
    if (found.length === 1) return found[0]!;
    throw new SeqshardError(
      'usage',
      `the stack ${StackName} must hold one seqshard construct, but has ${found.length}.`,
    );
  };
  return {
    stateMachineArn: output(STACK_OUTPUTS.stateMachine),
    workRoot: output(STACK_OUTPUTS.work),
    lambdas: JSON.parse(output(STACK_OUTPUTS.lambdas)) as Lambdas,
    release: valuesOf(STACK_OUTPUTS.release)[0],
    deadLetters: valuesOf(STACK_OUTPUTS.deadLetters)[0],
    logGroups: valuesOf(STACK_OUTPUTS.logGroups)[0]?.split(','),
    commands: valuesOf(STACK_OUTPUTS.commands).map((list) => JSON.parse(list) as string[])[0],
  };
}

export function laterOutput<Name extends keyof LaterOutputs>(stack: DeployedStack, name: Name): LaterOutputs[Name] {
  const outputs: Partial<LaterOutputs> = stack;
  if (outputs[name] !== undefined) return outputs[name];
  throw new SeqshardError('usage', 'the stack is of an earlier seqshard, which cannot do this. Deploy it again.');
}
