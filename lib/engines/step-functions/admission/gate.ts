// The gate hears all jobs through one group of a FIFO queue. So one call runs at a time, and the line needs no lock.
import { setTimeout as sleep } from 'node:timers/promises';
import { GetAccountSettingsCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { DescribeExecutionCommand, SendTaskSuccessCommand, SFNClient } from '@aws-sdk/client-sfn';
import pMap from 'p-map';
import { clientSettings } from '../../../storage/aws.js';
import { getJson, putJson } from '../../../storage/index.js';
import { ENVIRONMENT } from '../contract.js';
import { admit, capOf, hear, type Holder, type Line, type Message } from './line.js';
import { admissionFile, STOPPING_MS, stopTasksOf } from './stopping.js';

/** AWS may lose the event of an execution's end. So while jobs wait, a holder is looked up this often. */
const LOOK_UP_MS = 5 * 60_000;
/** DescribeExecution is granted about ten calls a second. */
const MOST_LOOK_UPS = 10;
const QUOTA_LASTS_MS = 5 * 60_000;
const USUAL_QUOTA = 1000;
const REMEMBERED_MESSAGES = 100;
const DEAD_TOKEN = ['TaskTimedOut', 'TaskDoesNotExist', 'InvalidToken'];

export interface GateEvent {
  Records: { messageId: string; body: string }[];
}

/** `heard` has the ids of the last messages, since those of a call that fails come again. */
type LineFile = Line & { heard: string[] };

const sfn = new SFNClient(clientSettings);
const lambda = new LambdaClient(clientSettings);
let quota = { value: USUAL_QUOTA, until: 0 };

async function currentCap(): Promise<number> {
  if (Date.now() >= quota.until) {
    // An organisation's policy may forbid the question, which must not stop every job.
    const settings = await lambda.send(new GetAccountSettingsCommand()).catch(() => undefined);
    const value = settings?.AccountLimit?.UnreservedConcurrentExecutions;
    if (value !== undefined) quota = { value, until: Date.now() + QUOTA_LASTS_MS };
  }
  return capOf(quota.value, Number(process.env[ENVIRONMENT.maxTasks]) || undefined);
}

async function hasEnded(executionArn: string): Promise<boolean> {
  return sfn.send(new DescribeExecutionCommand({ executionArn })).then(
    ({ status }) => status !== 'RUNNING',
    (error: Error) => error.name === 'ExecutionDoesNotExist',
  );
}

/** An execution that ends in a round leaves tasks running. Its places are free only once those have stopped. */
async function hearAll(line: Line, messages: readonly Message[]): Promise<void> {
  let leavesTasks = false;
  for (const message of messages) {
    const holder = line.holders[message.execution];
    if (message.type === 'ended' && holder?.isInRound) {
      await stopTasksOf(message.execution.split(':').at(-1)!);
      leavesTasks = true;
    }
    hear(line, message);
  }
  if (leavesTasks) await sleep(STOPPING_MS);
}

async function dropSilentlyEnded(line: Line): Promise<void> {
  const due = Object.entries(line.holders).filter(([, { seen }]) => Date.now() - seen >= LOOK_UP_MS);
  const ends: Message[] = [];
  for (const [execution, holder] of due.sort(([, a], [, b]) => a.seen - b.seen).slice(0, MOST_LOOK_UPS)) {
    if (await hasEnded(execution)) ends.push({ type: 'ended', execution });
    holder.seen = Date.now();
  }
  await hearAll(line, ends);
}

/** A token is dead if its execution has ended, has tired of waiting and will ask again, or was told by a call that then failed. */
async function tell(line: Line, [execution, holder]: [string, Holder]): Promise<void> {
  const answer = new SendTaskSuccessCommand({ taskToken: holder.token, output: String(holder.places) });
  await sfn.send(answer).catch(async (error: Error) => {
    if (!DEAD_TOKEN.includes(error.name)) throw error;
    if (await hasEnded(execution)) hear(line, { type: 'ended', execution });
  });
  delete holder.token;
}

export async function handleGate({ Records }: GateEvent): Promise<void> {
  const messageOf = ({ body }: { body: string }): Message => JSON.parse(body) as Message;
  // Two stacks may share a work prefix, so the line has the name of its state machine.
  const url = admissionFile(messageOf(Records[0]!).execution.split(':').at(-2)!);
  const line = (await getJson<LineFile>(url)) ?? { holders: {}, waiting: [], heard: [] };
  const fresh = Records.filter(({ messageId }) => !line.heard.includes(messageId));
  line.heard = [...line.heard, ...fresh.map(({ messageId }) => messageId)].slice(-REMEMBERED_MESSAGES);
  await hearAll(line, fresh.map(messageOf));
  if (line.waiting.length > 0) await dropSilentlyEnded(line);

  for (;;) {
    if (line.waiting.length > 0) admit(line, await currentCap(), Date.now());
    // Places are written down before they are used, so that a failure here can never give them twice.
    await putJson(url, line);
    const untold = Object.entries(line.holders).filter(([, { token }]) => token);
    if (untold.length === 0) return;
    await pMap(untold, (entry) => tell(line, entry), { concurrency: 16 });
  }
}
