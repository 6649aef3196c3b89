import * as http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, SeqshardError } from '../../base/errors.js';

const MOST_ATTEMPTS = 6;
const MOST_REDIRECTS = 10;
const SILENCE_MS = 30_000;
const LONGEST_PAUSE_MS = 20_000;
const REDIRECTS = [301, 302, 303, 307, 308];
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];

export interface Request {
  target: URL;
  headers: Record<string, string>;
  /** Headers that only the target's own origin may see. */
  credentials?: Record<string, string>;
}

async function send(target: URL, headers: Request['headers'], signal?: AbortSignal): Promise<http.IncomingMessage> {
  const { get } = target.protocol === 'https:' ? await import('node:https') : http;
  return new Promise((resolve, reject) => {
    const request = get(target, { headers, signal, timeout: SILENCE_MS }, resolve);
    request.on('error', reject);
    request.on('timeout', () => request.destroy(Object.assign(new Error('no answer'), { code: 'ETIMEDOUT' })));
  });
}

async function follow(file: string, request: Request, signal?: AbortSignal): Promise<http.IncomingMessage> {
  let { target } = request;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const credentials = target.origin === request.target.origin ? request.credentials : undefined;
    const response = await send(target, { 'user-agent': 'seqshard', ...request.headers, ...credentials }, signal);
    const { location } = response.headers;
    if (!REDIRECTS.includes(response.statusCode!) || location === undefined) return response;
    response.resume();
    const next = new URL(location, target);
    if (next.protocol !== 'https:' && next.protocol !== target.protocol) {
      throw new SeqshardError('storage', 'the server redirects to an address that is not https.', { file });
    }
    target = next;
  }
  throw new SeqshardError('storage', `the server redirects more than ${MOST_REDIRECTS} times.`, { file });
}

/** Faults of the network may pass. An unknown host or a bad certificate will not. */
function mayPass(error: unknown): boolean {
  return /^E(?!RR_|NOTFOUND|PROTO)[A-Z_]+$/.test((error as NodeJS.ErrnoException).code ?? '');
}

/** A GET that follows redirects and outlasts passing faults. `file` is the name for messages. */
export async function httpGet(file: string, request: Request, signal?: AbortSignal): Promise<http.IncomingMessage> {
  for (let attempt = 1; ; attempt++) {
    let pause = Math.random() * 50 * 2 ** attempt;
    let cause: string;
    try {
      const response = await follow(file, request, signal);
      if (!PASSING_STATUSES.includes(response.statusCode!)) return response;
      response.destroy();
      cause = `HTTP ${response.statusCode}`;
      pause += 1000 * (Number(response.headers['retry-after']) || 0);
    } catch (error) {
      if (error instanceof SeqshardError || signal?.aborted) throw error;
      cause = messageOf(error).trim();
      if (!mayPass(error)) throw new SeqshardError('storage', `the request failed: ${cause}.`, { file });
    }
    if (attempt === MOST_ATTEMPTS) {
      throw new SeqshardError('unavailable', `the request keeps failing (${cause}).`, { file });
    }
    await sleep(Math.min(pause, LONGEST_PAUSE_MS), undefined, { signal });
  }
}
