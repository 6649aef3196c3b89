// A pipe can be read only once and in order, so it is copied to a work file, which is then read under the pipe's name.
import { constants, openSync, statSync } from 'node:fs';
import { addAbortSignal, type Readable } from 'node:stream';
import { messageOf, SeqshardError } from '../base/errors.js';
import { writeWhole } from './copy.js';
import { LivePipe, livePipes } from './live-pipe.js';
import { schemeOf } from './urls.js';

/** The name of the input `-` inside a job, where `-` is stdout. */
export const STDIN = '/dev/stdin';

export function isPipe(url: string): boolean {
  try {
    return url === STDIN || (schemeOf(url) === undefined && statSync(url).isFIFO());
  } catch {
    // The file store explains what is wrong with the name.
    return false;
  }
}

async function openPipe(url: string): Promise<Readable> {
  if (url === STDIN) {
    if (!process.stdin.isTTY) return process.stdin;
    throw new SeqshardError('usage', 'it is a terminal. Pipe the data in, or name a file.', { file: url });
  }
  // As a file, a silent pipe would block a thread that no interrupt can free.
  const { Socket } = await import('node:net');
  return new Socket({ fd: openSync(url, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}

async function* chunksOf(url: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  try {
    yield* addAbortSignal(signal, await openPipe(url)) as AsyncIterable<Buffer>;
  } catch (error) {
    if (error instanceof SeqshardError) throw error;
    throw new SeqshardError('storage', `it cannot be read (${messageOf(error)}).`, { file: url, cause: error });
  }
}

function writeCopy(copy: string, chunks: AsyncIterable<Buffer>): Promise<void> {
  return writeWhole(copy, { workFile: true }, async (draft) => {
    for await (const chunk of chunks) await draft.write(chunk);
  });
}

export function spool(url: string, copy: string, signal: AbortSignal): Promise<void> {
  return writeCopy(copy, chunksOf(url, signal));
}

/** Leaves it to the job whether the pipe is copied. Returns a function that closes it. */
export function offerLive(url: string, copy: string, signal?: AbortSignal): () => void {
  const closing = new AbortController();
  const chunks = chunksOf(url, AbortSignal.any([closing.signal, signal ?? closing.signal]));
  livePipes.set(copy, new LivePipe(chunks, (all) => writeCopy(copy, all)));
  return () => {
    livePipes.delete(copy);
    closing.abort();
  };
}
