// Stands in for what the gate calls besides S3.
import { LambdaClient } from '@aws-sdk/client-lambda';
import { SFNClient } from '@aws-sdk/client-sfn';
import { vi } from 'vitest';

export const arnOf = (name, machine = 'loop') => `arn:aws:states:us-east-1:1:execution:${machine}:${name}`;

let sent = 0;
/** The event of the gate's queue. */
export const eventOf = (...messages) => ({
  Records: messages.map((message) => ({ messageId: String(sent++), body: JSON.stringify(message) })),
});

/** Its token is its execution. */
export function askOf(execution, tasks, second = 0) {
  return {
    type: 'ask',
    execution,
    since: new Date(1000 * second).toISOString(),
    tasks,
    concurrency: 400,
    token: execution,
  };
}

/** An account with a quota of 10. `told` has the places by token, `ended` takes executions, and `calls` lists IAM's actions. */
export function fakeAccount() {
  const account = { told: new Map(), ended: new Set(), calls: [] };
  vi.spyOn(LambdaClient.prototype, 'send').mockImplementation(async (command) => {
    account.calls.push(`lambda:${command.constructor.name.replace('Command', '')}`);
    return { AccountLimit: { UnreservedConcurrentExecutions: 10 } };
  });
  vi.spyOn(SFNClient.prototype, 'send').mockImplementation(async (command) => {
    account.calls.push(`states:${command.constructor.name.replace('Command', '')}`);
    const { executionArn, taskToken, output } = command.input;
    if (executionArn) return { status: account.ended.has(executionArn) ? 'ABORTED' : 'RUNNING' };
    if (account.ended.has(taskToken) || account.told.has(taskToken))
      throw Object.assign(new Error('dead'), { name: 'TaskTimedOut' });
    account.told.set(taskToken, Number(output));
  });
  return account;
}
