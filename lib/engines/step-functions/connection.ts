// A client's calls to one stack's state machine.
import {
  DescribeExecutionCommand,
  type DescribeExecutionOutput,
  SFNClient,
  StartExecutionCommand,
} from '@aws-sdk/client-sfn';
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { workFiles } from '../../pipeline/work.js';
import { clientSettings, explainAwsError } from '../../storage/aws.js';
import { getJson } from '../../storage/index.js';
import { type DeployedStack, findStack } from './stack.js';

/** A state holds 256 KiB. The rest is for the triggers, or the cause of a failure. */
const LARGEST_INPUT = 200_000;

export class Connection {
  readonly sfn = new SFNClient(clientSettings);
  /** The ARNs of the executions that were started here. */
  readonly started = new Set<string>();
  private found?: Promise<DeployedStack>;

  constructor(readonly name: string) {}

  stack(): Promise<DeployedStack> {
    return (this.found ??= this.call(() => findStack(this.name)));
  }

  async workOf(id: string): Promise<string> {
    return `${(await this.stack()).workRoot}/${id}`;
  }

  async arnOf(execution: string): Promise<string> {
    return `${(await this.stack()).stateMachineArn.replace(':stateMachine:', ':execution:')}:${execution}`;
  }

  /** The name of a job's latest execution. */
  async executionOf(id: string): Promise<string> {
    return (await getJson<string>(workFiles.execution(await this.workOf(id)))) ?? id;
  }

  async describe(execution: string): Promise<Partial<DescribeExecutionOutput>> {
    const executionArn = await this.arnOf(execution);
    return this.call(() =>
      this.sfn.send(new DescribeExecutionCommand({ executionArn })).catch((refusal: Error) => {
        if (refusal.name !== 'ExecutionDoesNotExist') throw refusal;
        // This call is eventually consistent, so it may not know of a new execution yet.
        if (this.started.has(executionArn)) return { status: 'RUNNING' as const };
        throw new SeqshardError('not-found', `the stack ${this.name} knows no job ${execution}.`);
      }),
    );
  }

  async execute(name: string, document: object): Promise<void> {
    const input = JSON.stringify(document);
    if (Buffer.byteLength(input) > LARGEST_INPUT) {
      const message = `a stack takes no job document over ${grouped(LARGEST_INPUT)} bytes. Name inputs by a pattern, and regions or samples by a file.`;
      throw new SeqshardError('usage', message);
    }
    const { stateMachineArn } = await this.stack();
    const start = new StartExecutionCommand({ stateMachineArn, name, input });
    this.started.add((await this.call(() => this.sfn.send(start))).executionArn!);
  }

  /** Explains what any of AWS's clients throws. */
  call<Value>(request: () => Promise<Value>): Promise<Value> {
    return request().catch((error: unknown) => {
      throw explainAwsError(error, `stack ${this.name}`);
    });
  }
}
