// Reading by HTTP ranges. Only GET is used, because a signed URL is valid for one method.
import type { IncomingMessage } from 'node:http';
import { type ErrorCode, SeqshardError } from '../../base/errors.js';
import { MIB } from '../../base/sizes.js';
import { fillResuming } from '../resume.js';
import type { Pinned, Store } from '../store.js';
import { httpGet, type Request } from './request.js';

/** What tells one service from another. */
export interface Service {
  requestFor(url: string): Request;
  /** The remedy when access is denied. */
  denied: string;
}

const CHANGED = 'the file changed while the job was reading it.';

function refusal(file: string, response: IncomingMessage, { denied }: Service): SeqshardError {
  response.destroy();
  const status = response.statusCode!;
  const causes: [number[], ErrorCode, string][] = [
    [[200], 'storage', 'the server ignores Range requests, so the file cannot be split. Download it, or pipe it in.'],
    [[206], 'storage', 'the server did not state the range that was asked for, and the size of the file.'],
    [[401, 403], 'access-denied', `access denied (HTTP ${status}). ${denied}`],
    [[404, 410], 'not-found', `no such file (HTTP ${status}).`],
    [[416], 'input-changed', CHANGED],
  ];
  const [, code, message] = causes.find(([statuses]) => statuses.includes(status)) ?? [];
  return new SeqshardError(code ?? 'storage', message ?? `the request failed (HTTP ${status}).`, { file });
}

/** The file that a response is a range of, if that range starts at `start`. */
function objectOf(url: string, { statusCode, headers }: IncomingMessage, start: number): Pinned | undefined {
  const [, first, size] = /^bytes (\d+)-\d+\/(\d+)$/i.exec(headers['content-range'] ?? '') ?? [];
  if (statusCode !== 206 || Number(first) !== start) return undefined;
  const modified = Date.parse(headers['last-modified'] ?? '') || undefined;
  const stamp = headers.etag ?? modified;
  return {
    url,
    size: Number(size),
    version: `${size} ${stamp ?? ''}`,
    modified,
    ...(!stamp && { isUnversioned: true }),
  };
}

function readOnly(url: string): Promise<never> {
  const message = 'this store can only be read. Write to a path or an s3:// URL.';
  return Promise.reject(new SeqshardError('usage', message, { file: url }));
}

export function rangeStore(service: Service): Store {
  const getRange = (url: string, start: number, end: number, signal?: AbortSignal): Promise<IncomingMessage> => {
    const request = service.requestFor(url);
    return httpGet(url, { ...request, headers: { ...request.headers, range: `bytes=${start}-${end - 1}` } }, signal);
  };

  const store: Store = {
    pace: { rangeSize: 4 * MIB, inFlight: 3 },
    identity: (url) => url,

    async pin(url) {
      const response = await getRange(url, 0, 1);
      const isEmpty =
        response.statusCode === 416 || (response.statusCode === 200 && response.headers['content-length'] === '0');
      const object = isEmpty ? { url, size: 0 } : objectOf(url, response, 0);
      if (!object) throw refusal(url, response, service);
      response.resume();
      return object;
    },

    read({ url, version }, start, into, signal) {
      const request = async (received: number): Promise<IncomingMessage> => {
        const response = await getRange(url, start + received, start + into.length, signal);
        const object = objectOf(url, response, start + received);
        if (!object) throw refusal(url, response, service);
        // Many servers ignore If-Match, so it is the answer that is checked.
        if (version === undefined || object.version === version) return response;
        response.destroy();
        throw new SeqshardError('input-changed', CHANGED, { file: url });
      };
      return fillResuming(url, into, request, signal);
    },

    async get(url) {
      const object = await store.pin(url).catch((error: SeqshardError) => {
        if (error.code !== 'not-found') throw error;
      });
      if (!object) return undefined;
      const bytes = Buffer.allocUnsafe(object.size);
      if (bytes.length > 0) await store.read(object, 0, bytes);
      return bytes;
    },

    list: () => Promise.resolve([]),
    put: readOnly,
    checkWritable: readOnly,
    draft: readOnly,
    discardDraft: readOnly,
    remove: ([url]) => (url === undefined ? Promise.resolve() : readOnly(url)),
  };
  return store;
}

export const httpStore = rangeStore({
  requestFor(url) {
    if (URL.canParse(url)) return { target: new URL(url), headers: { 'accept-encoding': 'identity' } };
    throw new SeqshardError('usage', 'this is not a valid URL.', { file: url });
  },
  denied: 'If the URL is signed, it may have expired.',
});
