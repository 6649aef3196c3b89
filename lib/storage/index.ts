import { tmpdir } from 'node:os';
import path from 'node:path';
import { SeqshardError } from '../base/errors.js';
import { fileStore } from './file.js';
import { UNKNOWN_SIZE } from './live-pipe.js';
import type { Piece } from './pieces.js';
import { storeSettings } from './settings.js';
import type { Pinned, Store } from './store.js';
import { schemeOf, STDOUT } from './urls.js';

const remoteStores: Record<string, () => Promise<Store>> = {
  s3: async () => (await import('./s3/store.js')).s3Store,
  gs: async () => (await import('./http/gcs.js')).gcsStore,
  https: async () => (await import('./http/store.js')).httpStore,
  http: async () => (await import('./http/store.js')).httpStore,
};

export async function storeFor(url: string): Promise<Store> {
  if (url === STDOUT) return (await import('./stdout.js')).stdoutStore;
  const { spooled = {} } = storeSettings();
  if (Object.hasOwn(spooled, url))
    return (await import('./spooled.js')).spooledStore(spooled[url]!, await storeFor(spooled[url]!));
  const scheme = schemeOf(url);
  if (scheme === undefined) return fileStore;
  const load = Object.hasOwn(remoteStores, scheme) ? remoteStores[scheme] : undefined;
  if (load) return load();
  const known = Object.keys(remoteStores).map((name) => `${name}://`);
  throw new SeqshardError('usage', `${scheme}:// is not supported. Use a path or ${known.join(', ')}.`, { file: url });
}

export async function pin(url: string): Promise<Pinned> {
  return (await storeFor(url)).pin(url);
}

/** Without the right to list a bucket, a missing object answers 403. `orDenied` takes that for missing too. */
export function pinIfThere(url: string, { orDenied = false } = {}): Promise<Pinned | undefined> {
  return pin(url).catch((error: SeqshardError) => {
    if (error.code === 'not-found' || (orDenied && error.code === 'access-denied')) return undefined;
    throw error;
  });
}

/** A folder on this machine for a job's use, with a name of one length in every process. Threads remove it with the work files. */
export function localFolderOf(work: string): string {
  if (!schemeOf(work)) return path.join(work, 'local');
  return path.join(tmpdir(), `${path.basename(work)}-${String(process.pid).padStart(10, '0')}`);
}

const INLINE = 'data:;base64,';

/** A piece that carries its own bytes, where there are no work files. */
export function inlinePiece(bytes: Uint8Array): Piece {
  return { url: INLINE + Buffer.from(bytes).toString('base64'), start: 0, end: bytes.length };
}

export async function readPiece({ url, start, end }: Piece): Promise<Buffer> {
  if (url.startsWith(INLINE)) return Buffer.from(url.slice(INLINE.length), 'base64').subarray(start, end);
  const bytes = Buffer.allocUnsafe(end - start);
  if (end > start) await (await storeFor(url)).read({ url }, start, bytes);
  return bytes;
}

export async function getJson<Value>(url: string): Promise<Value | undefined> {
  const bytes = await (await storeFor(url)).get(url);
  return bytes && (JSON.parse(new TextDecoder().decode(bytes)) as Value);
}

/** Reads a work file that an earlier step has written. */
export async function requireJson<Value>(url: string): Promise<Value> {
  const value = await getJson<Value>(url);
  if (value === undefined) throw new SeqshardError('not-found', 'this work file of the job is gone.', { file: url });
  return value;
}

export async function putJson(url: string, value: unknown, options?: { ifAbsent?: boolean }): Promise<void> {
  await (await storeFor(url)).put(url, Buffer.from(JSON.stringify(value)), options);
}

/** Like `pin`, for a reader that needs only one pass. So a pipe need not be copied first. */
export async function pinForOnePass(url: string): Promise<Pinned> {
  const { live } = await storeFor(url);
  return live && !live.isCopied ? { url, size: UNKNOWN_SIZE, isLive: true } : pin(url);
}

/** Equal for two names of one object. */
export async function identityOf(url: string): Promise<string> {
  return (await storeFor(url)).identity(url);
}
