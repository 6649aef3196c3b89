// A loopback stand-in for the services that a stack's client calls besides S3. Its executions run the handlers here.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll } from 'vitest';
import { RELEASE } from '../../lib/base/release.js';
import { handlePlan } from '../../lib/engines/step-functions/handlers.js';

export const MACHINE = 'arn:aws:states:us-east-1:1:stateMachine:Loop';
const SERVICES = { AWSStepFunctions: 'states', AmazonSQS: 'sqs', Logs_20140328: 'logs' };

/** `execute` runs one execution, and they run in turn. `calls` gets each call's action as IAM names it. */
export async function startControlPlane(execute) {
  const executions = new Map();
  const outputs = {
    SeqshardStateMachine: MACHINE,
    SeqshardWork: process.env.SEQSHARD_WORK,
    SeqshardLambdas: JSON.stringify({ concurrency: 9, mebibytes: 1769, architecture: 'arm64' }),
    SeqshardRelease: RELEASE,
    SeqshardDeadLetters: 'http://127.0.0.1:9/1/letters',
    SeqshardLogGroups: 'plan,map',
    SeqshardCommands: '[]',
  };
  const plane = { executions, outputs, calls: new Set(), letters: [], logs: {}, throttles: 0, idle: Promise.resolve() };
  const refuse = (__type) => Promise.reject({ __type, message: __type });

  async function runOne(execution) {
    const input = JSON.parse(execution.input);
    try {
      Object.assign(execution, { output: JSON.stringify(await execute(execution.name, input)), status: 'SUCCEEDED' });
    } catch ({ name, message }) {
      const failure = { Error: name, Cause: JSON.stringify({ errorMessage: message }) };
      if (input.detail)
        plane.letters.push({ Body: JSON.stringify(await handlePlan({ execution: execution.name, input, failure })) });
      Object.assign(execution, { status: 'FAILED', error: failure.Error, cause: failure.Cause });
    }
    execution.stopDate = Date.now() / 1000;
  }

  const letterOf = ({ ReceiptHandle }) => plane.letters.find((letter) => letter.ReceiptHandle === ReceiptHandle);
  let receipts = 0;
  const actions = {
    StartExecution({ name, input }) {
      const executionArn = `${MACHINE.replace('stateMachine', 'execution')}:${name}`;
      const execution = { executionArn, name, input, status: 'RUNNING', startDate: Date.now() / 1000 };
      executions.set(executionArn, execution);
      plane.idle = plane.idle.then(() => runOne(execution));
      return { executionArn };
    },
    DescribeExecution: ({ executionArn }) =>
      plane.throttles-- > 0
        ? refuse('ThrottlingException')
        : (executions.get(executionArn) ?? refuse('ExecutionDoesNotExist')),
    ListExecutions({ nextToken = 0 }) {
      const all = [...executions.values()].reverse();
      const end = Number(nextToken) + 2;
      return { executions: all.slice(nextToken, end), nextToken: end < all.length ? String(end) : undefined };
    },
    FilterLogEvents: ({ logGroupName }) => ({
      events: (plane.logs[logGroupName] ?? []).map((message) => ({ message })),
    }),
    ReceiveMessage() {
      const Messages = plane.letters.filter(({ ReceiptHandle }) => !ReceiptHandle).slice(0, 2);
      for (const letter of Messages) {
        letter.MessageId = letter.ReceiptHandle = String(++receipts);
        letter.MD5OfBody = createHash('md5').update(letter.Body).digest('hex');
      }
      return { Messages };
    },
    DeleteMessage: (request) => void plane.letters.splice(plane.letters.indexOf(letterOf(request)), 1),
    ChangeMessageVisibility: (request) => void delete letterOf(request).ReceiptHandle,
  };

  async function answer({ url, headers }, body) {
    if (url.includes('account-settings')) {
      plane.calls.add('lambda:GetAccountSettings');
      return JSON.stringify({ AccountLimit: { ConcurrentExecutions: 10, UnreservedConcurrentExecutions: 5 } });
    }
    if (body.includes('Action=DescribeStacks')) {
      plane.calls.add('cloudformation:DescribeStacks');
      const members = Object.entries(outputs).map(
        ([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${value}</OutputValue></member>`,
      );
      const stacks = `<Stacks><member><Outputs>${members.join('')}</Outputs></member></Stacks>`;
      return `<DescribeStacksResponse><DescribeStacksResult>${stacks}</DescribeStacksResult></DescribeStacksResponse>`;
    }
    const [service, action] = headers['x-amz-target'].split('.');
    plane.calls.add(`${SERVICES[service]}:${action}`);
    return JSON.stringify((await actions[action](JSON.parse(body))) ?? {});
  }

  const server = createServer(async (request, response) =>
    answer(request, await text(request)).then(
      (body) => response.end(body),
      (refusal) => response.writeHead(400).end(JSON.stringify(refusal)),
    ),
  ).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterAll(() => server.close().closeAllConnections());
  for (const service of ['SFN', 'SQS', 'CLOUDWATCH_LOGS', 'CLOUDFORMATION', 'LAMBDA'])
    process.env[`AWS_ENDPOINT_URL_${service}`] = `http://127.0.0.1:${server.address().port}`;
  return plane;
}
