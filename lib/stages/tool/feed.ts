// Feeding: records go through the writer of their format into the command.
import { SeqshardError, withRemedy } from '../../base/errors.js';
import { uniqueName } from '../../base/names.js';
import type { Sink } from '../../formats/format.js';
import type { WrittenPart } from '../../genome/indexes/merge.js';
import type { Region } from '../../genome/regions/regions.js';
import { type ByteSink, copier } from '../../storage/part-file.js';
import type { Piece } from '../../storage/pieces.js';
import type { Writing } from '../outputs.js';
import type { Consumer, InputFile } from '../records.js';
import type { TaskContext } from '../rounds.js';
import { streamFormatLike, streamFormatsOf } from '../write/like-input.js';
import { loadWriter, targetOf } from '../write/writing.js';
import { Child } from './child.js';
import { invocationOf, type Tool } from './command.js';
import { onDisk } from './disk.js';
import { type Logs, saveFailedLogs, storeLogs } from './logs.js';

export interface Feeding {
  tool: Tool;
  /** How the records are written to the command. */
  writing: Writing;
}

/** What one run of the command printed. */
export interface Printout {
  /** A whole work file. */
  stdout: Piece;
  /** What the command was fed, as messages name it. */
  place: string;
  /** The folder in which the command found its files, if it has any. */
  root?: string;
  /** By region: only the records that start here are kept. */
  owns?: Region;
  logs?: Logs;
}

/** By default the format follows the input. */
export async function feedFormatOf(input: InputFile, asked: string | undefined): Promise<string> {
  const { kind } = input;
  const fitting = streamFormatsOf(kind);
  if (asked && !fitting.includes(asked))
    throw new SeqshardError('usage', `${kind} cannot be fed as ${asked}. Choose from ${fitting.join(', ')}.`);
  return asked ?? streamFormatLike(input);
}

async function* noParts(): AsyncGenerator<WrittenPart> {}

/** Starts the command, and feeds it the header. */
export async function openFeed(
  task: TaskContext,
  { tool, writing }: Feeding,
  place: string,
  region?: string,
): Promise<Consumer<Printout> & AsyncDisposable> {
  const target = await task.cached('fed target', () => targetOf(writing));
  const writer = await loadWriter(writing);
  const stdout = task.part(`stdout-${uniqueName()}`);
  const invocation = await invocationOf(tool, region);
  const { scratch } = invocation;
  const { failedLogs } = tool;
  const stderr = failedLogs && scratch!.stderr;
  const { overdue, cutoff } = task;
  const child = await Child.start(invocation, { place, stdout, stderr, overdue, cutoff }).catch((error: unknown) => {
    scratch?.[Symbol.dispose]();
    throw error;
  });

  /** It keeps the error's class, by which a command that was killed gets its second try. */
  async function failWithLogs(error: Error): Promise<never> {
    const where = failedLogs && (await saveFailedLogs(error, scratch!, failedLogs).catch(() => undefined));
    throw where ? Object.assign(error, { message: withRemedy(error, where).message }) : error;
  }

  const copy = copier();
  const stdin: ByteSink = {
    write: (content) => child.write(copy(typeof content === 'function' ? content() : content)).catch(failWithLogs),
  };
  let sink: Sink | undefined;

  async function begin(): Promise<Sink> {
    for (const bytes of writer.head(target, writing.setup)) await stdin.write(bytes);
    return writer.open(target, writing.setup, stdin, task);
  }

  return {
    write: async (batch) => (sink ??= await begin()).write(batch),
    async close() {
      await (sink ??= await begin()).close();
      // A command need not read on to the end marker.
      const { leftInput } = child;
      for (const bytes of (await writer.end(target, writing.setup, noParts(), { head: 0, body: 0 })).tail)
        await stdin.write(bytes as Buffer);
      await child.finish().catch(failWithLogs);
      if (leftInput) task.warn('the command ended without reading all of its input.');
      const logs = failedLogs ? await onDisk('the logs cannot be read', () => storeLogs(task, scratch!)) : undefined;
      return { stdout: stdout.cut(), place, logs, root: tool.files.length > 0 ? invocation.root : undefined };
    },
    async [Symbol.asyncDispose]() {
      await child[Symbol.asyncDispose]();
      scratch?.[Symbol.dispose]();
    },
  };
}
