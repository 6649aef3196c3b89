// Serving the dead-letter queue: each letter is a failed job, or an upload's event that could start none.
import {
  ChangeMessageVisibilityCommand,
  DeleteMessageCommand,
  type Message,
  ReceiveMessageCommand,
  SQSClient,
} from '@aws-sdk/client-sqs';
import { type ErrorData, SeqshardError, toErrorData } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import { checkJobId } from '../../pipeline/work.js';
import { clientSettings } from '../../storage/aws.js';
import type { StackEngine } from './client.js';
import { has, type JobFailed, parsedIfJson, type UploadEvent } from './contract.js';
import { laterOutput } from './stack.js';

/** Long enough to serve thousands. If the client dies, the rest come back after it. */
const HIDDEN_SECONDS = 1800;

export interface ServedLetter {
  /** The job that had failed, if one had started. */
  failed?: string;
  /** The job that runs now, or has succeeded since. */
  id?: string;
  /** Why the letter stays in the queue. */
  error?: ErrorData;
}

async function startAgain(engine: StackEngine, content: unknown): Promise<string> {
  // An event has an `id` too, which is no job's.
  if (has<UploadEvent>(content, 'detail')) {
    const id = `upload-${uniqueName()}`;
    await engine.connection.execute(id, content);
    return id;
  }
  if (has<JobFailed>(content, 'id')) return engine.retry(checkJobId(content.id));
  throw new SeqshardError('usage', 'the letter names neither a job nor an upload.');
}

/** Starts each letter's job again, and deletes the letter. A job that fails again files a new one. */
export async function* serveDeadLetters(engine: StackEngine): AsyncGenerator<ServedLetter> {
  const { connection } = engine;
  const QueueUrl = laterOutput(await connection.stack(), 'deadLetters');
  // The queue's address must not win over a configured endpoint.
  const sqs = new SQSClient({ ...clientSettings, useQueueUrlAsEndpoint: false });
  const receiving = { QueueUrl, MaxNumberOfMessages: 10, WaitTimeSeconds: 1, VisibilityTimeout: HIDDEN_SECONDS };

  // All are taken first, or a job that fails at once would be served for ever.
  const letters = new Map<string | undefined, Message>();
  for (;;) {
    const { Messages = [] } = await connection.call(() => sqs.send(new ReceiveMessageCommand(receiving)));
    if (Messages.length === 0) break;
    for (const letter of Messages) letters.set(letter.MessageId, letter);
  }

  // A job may have several letters, and must be started once.
  const started = new Map<string, string>();
  for (const letter of letters.values()) {
    const content: unknown = parsedIfJson(letter.Body);
    const failed = has<JobFailed>(content, 'id') && !('detail' in content) ? content.id : undefined;
    const receipt = { QueueUrl, ReceiptHandle: letter.ReceiptHandle };
    try {
      const id = (failed && started.get(failed)) || (await startAgain(engine, content));
      if (failed) started.set(failed, id);
      await connection.call(() => sqs.send(new DeleteMessageCommand(receipt)));
      yield { failed, id };
    } catch (error) {
      await connection.call(() => sqs.send(new ChangeMessageVisibilityCommand({ ...receipt, VisibilityTimeout: 0 })));
      yield { failed, error: toErrorData(error) };
    }
  }
}
