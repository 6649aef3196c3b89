import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, SeqshardError } from '../base/errors.js';

const FRUITLESS_ATTEMPTS = 5;

/**
 * Fills `into` from response bodies. When one breaks off, it asks for the rest: `request` gets the
 * number of bytes already received. Failures of the request itself are the caller's to retry.
 */
export async function fillResuming(
  url: string,
  into: Uint8Array,
  request: (received: number) => Promise<AsyncIterable<Uint8Array>>,
  signal?: AbortSignal,
): Promise<void> {
  let received = 0;
  for (let fruitless = 0; ;) {
    const before = received;
    const body = await request(received);
    let cause = 'the body ended early';
    try {
      for await (const chunk of body) {
        into.set(chunk, received);
        received += chunk.length;
      }
    } catch (error) {
      if (error instanceof RangeError) {
        throw new SeqshardError('storage', 'the server sent more than the range that was asked for.', { file: url });
      }
      cause = messageOf(error);
    }
    if (received === into.length) return;
    signal?.throwIfAborted();
    fruitless = received > before ? 0 : fruitless + 1;
    if (fruitless === FRUITLESS_ATTEMPTS) {
      throw new SeqshardError('unavailable', `the download keeps breaking off (${cause}).`, { file: url });
    }
    if (fruitless > 0) await sleep(Math.random() * 50 * 2 ** fruitless);
  }
}
