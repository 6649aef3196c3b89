// Finding objects by name, on disk and on S3.
import { existsSync, readdirSync, statSync } from 'node:fs';
import pMap from 'p-map';
import { asSeqshardError, SeqshardError } from '../base/errors.js';
import { attempt } from './attempt.js';
import { pinIfThere } from './index.js';
import { schemeOf } from './urls.js';

const WILDCARD = /[*?]/;
const VISIBLE = '(?!\\.)';

/** Only these stores have folders to look into. In a web address, `?` starts the query. */
export function isListable(url: string): boolean {
  return (schemeOf(url) ?? 's3') === 's3';
}

export function mayBeGlob(url: string): boolean {
  return isListable(url) && WILDCARD.test(url);
}

export function isFolder(url: string): boolean {
  if (schemeOf(url) !== undefined) return url.endsWith('/');
  return existsSync(url) && statSync(url).isDirectory();
}

async function* keysFrom(prefix: string): AsyncGenerator<string> {
  const { listFrom } = await import('./s3/store.js');
  // The console marks a folder with an empty object.
  for await (const url of listFrom(prefix)) if (!url.endsWith('/')) yield url;
}

/** `folder` is empty or ends with a slash. `enters` picks the folders to look into, by their paths. */
async function* filesUnder(folder: string, enters: (path: string, isLink: boolean) => boolean): AsyncGenerator<string> {
  const here = folder || '.';
  const entries = await attempt(here, () => (isFolder(here) ? readdirSync(here, { withFileTypes: true }) : []));
  for (const entry of entries) {
    const path = folder + entry.name;
    const isLink = entry.isSymbolicLink();
    if (!(isLink ? isFolder(path) : entry.isDirectory())) yield path;
    else if (enters(path, isLink)) yield* filesUnder(`${path}/`, enters);
  }
}

/** All that a folder holds, at any depth. It lists only as far as the caller reads. */
export function contentsOf(folder: string): AsyncGenerator<string> {
  return schemeOf(folder) ? keysFrom(folder) : filesUnder(folder, () => true);
}

/** The files of one folder whose URLs start so. */
export async function namesFrom(start: string): Promise<string[]> {
  const folder = start.replace(/[^/]*$/, '');
  const found: string[] = [];
  for await (const url of schemeOf(start) ? keysFrom(start) : filesUnder(folder, () => false))
    if (url.startsWith(start) && !url.includes('/', folder.length)) found.push(url);
  return found;
}

/** As in a shell, a wildcard matches no slash, and no dot that starts a name. */
function matcherOf(segments: readonly string[]): RegExp {
  const sources = segments.map((segment, i) => {
    const slash = i < segments.length - 1 ? '/' : '';
    if (segment === '**') return `(?:${VISIBLE}[^/]+/)*${slash ? '' : `${VISIBLE}[^/]+`}`;
    const literal = segment.replace(/[$()+.[\\\]^{|}]/g, '\\$&');
    const name = literal.replace(/\*+|\?/g, (wildcard) => (wildcard === '?' ? '[^/]' : '[^/]*'));
    return (segment.startsWith('.') ? '' : VISIBLE) + name + slash;
  });
  return new RegExp(`^${sources.join('')}$`, 'u');
}

async function exists(url: string): Promise<boolean> {
  if (schemeOf(url) === undefined) return existsSync(url);
  return (await pinIfThere(url, { orDenied: true })) !== undefined;
}

/** Those of some outputs' neighbours that exist. All start with `prefix`. A stack's reduce may list them, but not read them. */
export async function whichExist(urls: readonly string[], prefix: string): Promise<string[]> {
  if (schemeOf(prefix) === undefined) return urls.filter((url) => existsSync(url));
  const [{ listFrom }, { withS3 }] = await Promise.all([import('./s3/store.js'), import('./s3/client.js')]);
  const found: string[] = [];
  try {
    for await (const url of listFrom(prefix, withS3)) if (urls.includes(url)) found.push(url);
  } catch (error) {
    if (asSeqshardError(error).code !== 'access-denied') throw error;
    for (const url of urls) if (await exists(url)) found.push(url);
  }
  return found;
}

/** The files that match `*`, `?` and `**`, sorted. A name that exists as it stands is no pattern. */
export async function expandGlob(pattern: string): Promise<string[]> {
  if (!mayBeGlob(pattern)) return [pattern];
  if (/^s3:\/\/[^/]*[*?]/i.test(pattern)) {
    throw new SeqshardError('usage', "a bucket's name cannot hold a wildcard.", { file: pattern });
  }
  if (await exists(pattern)) return [pattern];
  const prefix = pattern.slice(0, pattern.search(WILDCARD));
  const folder = prefix.replace(/[^/]*$/, '');
  const segments = pattern.slice(folder.length).split('/');
  const matchers = segments.map((_, i) => matcherOf(segments.slice(0, i + 1)));
  // `**` follows no link, which could lead in a circle.
  const enters = (path: string, isLink: boolean): boolean =>
    segments.some(
      (segment, i) =>
        (segment === '**' ? !isLink : i < segments.length - 1) && matchers[i]!.test(path.slice(folder.length)),
    );
  const matches: string[] = [];
  for await (const url of schemeOf(pattern) ? keysFrom(prefix) : filesUnder(folder, enters)) {
    if (matchers.at(-1)!.test(url.slice(folder.length))) matches.push(url);
  }
  if (matches.length === 0) throw new SeqshardError('not-found', 'no file matches this pattern.', { file: pattern });
  return matches.sort();
}

export async function expandGlobs(patterns: readonly string[]): Promise<string[]> {
  return (await pMap(patterns, expandGlob, { concurrency: 1 })).flat();
}
