// Calls to a REST catalog: any by its URL, Glue's, or that of a table bucket of S3 Tables.
import { setTimeout as sleep } from 'node:timers/promises';
import { type ErrorCode, messageOf, SeqshardError } from '../base/errors.js';
import { parseJson, toJson } from './metadata.js';
import { GLUE, TABLE_BUCKET } from './names.js';

const ATTEMPTS = 5;
const TIMEOUT_MS = 60_000;

interface Endpoint {
  url: string;
  warehouse?: string | null;
  headersFor(method: string, url: URL, body?: string): Promise<Record<string, string>>;
}

async function endpointOf(catalog: string): Promise<Endpoint> {
  const glue = GLUE.exec(catalog);
  const bucket = TABLE_BUCKET.exec(catalog);
  if (!glue && !bucket) {
    const { origin, pathname, searchParams } = new URL(catalog);
    const token = process.env.SEQSHARD_CATALOG_TOKEN;
    const headers: Record<string, string> = token ? { authorization: `Bearer ${token}` } : {};
    const url = origin + pathname.replace(/\/$/, '');
    return { url, warehouse: searchParams.get('warehouse'), headersFor: async () => headers };
  }
  const { awsService } = await import('./signing.js');
  const { origin, headersFor } = await awsService(glue ? 'glue' : 's3tables', bucket?.[1]);
  return { url: `${origin}/iceberg`, warehouse: glue ? glue[1] : catalog, headersFor };
}

function codeOf(status: number): ErrorCode {
  if (status === 401 || status === 403) return 'access-denied';
  if (status === 404) return 'not-found';
  return status === 429 || status >= 500 ? 'unavailable' : 'storage';
}

export interface RestClient {
  /** With a body it is a POST. Undefined where the answer has the status `expected`. */
  call<Answer>(path: string, expected: number, body?: object): Promise<Answer | undefined>;
  needsLocation: boolean;
}

export async function restClient(catalog: string): Promise<RestClient> {
  const endpoint = await endpointOf(catalog);

  async function ask<Answer>(path: string, expected?: number, content?: object): Promise<Answer | undefined> {
    const url = new URL(`${endpoint.url}/v1/${path}`);
    const [method, body] = content ? ['POST', toJson(content)] : ['GET'];
    const headers = { 'content-type': 'application/json', ...(await endpoint.headersFor(method, url, body)) };
    const { status, text } = await fetch(url, {
      method,
      headers,
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
      .then(async (response) => ({ status: response.status, text: await response.text() }))
      .catch((error: Error) => {
        const message = `the catalog does not answer: ${messageOf(error.cause ?? error)}.`;
        throw new SeqshardError('unavailable', message, { file: catalog });
      });
    if (status === expected) return undefined;
    if (status < 300) return parseJson<Answer>(text, catalog);
    const said = /"message"\s*:\s*"((?:[^"\\]|\\.){0,500})/i.exec(text)?.[1] ?? 'no reason';
    const message = `the catalog answers ${method} ${path} with ${status}: ${said.replace(/\.$/, '')}.`;
    throw new SeqshardError(codeOf(status), message, { file: catalog });
  }

  /** A commit may be sent again: if the first got through, the second no longer meets its own requirements. */
  async function retrying<Answer>(...request: Parameters<typeof ask>): Promise<Answer | undefined> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await ask<Answer>(...request);
      } catch (error) {
        if ((error as SeqshardError).code !== 'unavailable' || attempt === ATTEMPTS) throw error;
        await sleep(Math.random() * 50 * 2 ** attempt);
      }
    }
  }

  type Settings = { prefix?: string } | undefined;
  const query = endpoint.warehouse ? `?warehouse=${encodeURIComponent(endpoint.warehouse)}` : '';
  const { defaults, overrides } = (await retrying<{ defaults: Settings; overrides: Settings }>(`config${query}`))!;
  const prefix = overrides?.prefix ?? defaults?.prefix;
  return {
    call: (path, expected, body) => retrying(prefix ? `${prefix}/${path}` : path, expected, body),
    needsLocation: GLUE.test(catalog),
  };
}
