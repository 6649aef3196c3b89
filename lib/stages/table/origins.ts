// What a table knows a job's inputs by.
import { createHash } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { SeqshardError, shownName } from '../../base/errors.js';
import { pin } from '../../storage/index.js';
import { storeSettings } from '../../storage/settings.js';
import type { Pinned } from '../../storage/store.js';
import { schemeOf } from '../../storage/urls.js';

export interface Origin {
  /** What the column `source` has. */
  source: string;
  /** Another version of a source replaces its rows. */
  version: string;
  /** The job commits only while these are the objects' current versions, so it never undoes a newer upload's. */
  objects: Pinned[];
}

const isPiped = ({ url }: Pick<Pinned, 'url'>): boolean => Object.hasOwn(storeSettings().spooled ?? {}, url);

/** What a table knows a file by: its real path, so two hard links are two sources, or its URL as messages show it. */
export function realNameOf(url: string): string {
  if (schemeOf(url)) return shownName(url);
  return existsSync(url) ? realpathSync(url) : resolve(url);
}

/** The name of a source that has been given none. */
export function sourceOf(object: Pick<Pinned, 'url'>): string {
  const { url } = object;
  if (isPiped(object))
    throw new SeqshardError('usage', 'a pipe has no name for the table to know it by. Give --source-name.', {
      file: url,
    });
  return realNameOf(url);
}

const versionOf = ({ version, size }: Pinned): string | number => version?.replaceAll('"', '') ?? size;

/** For a recipe, since a file that an option names may change under its name. */
export async function versionsOf(urls: readonly string[]): Promise<(string | number)[]> {
  return Promise.all(urls.map(async (url) => versionOf(await pin(url))));
}

/** One source that is made of some objects. `recipe` has the options that say which records come of them. */
export function originOf(objects: Pinned[], recipe: object, name?: string): Origin {
  const versions = objects.map(versionOf).join(' ');
  const options = JSON.stringify(recipe);
  const digest = options === '{}' ? '' : `#${createHash('sha256').update(options).digest('hex').slice(0, 16)}`;
  return {
    source: name ?? sourceOf(objects[0]!),
    version: versions + digest,
    objects: objects.filter((one) => !isPiped(one)),
  };
}

/** Whether two versions of a source come of the same objects, though perhaps by other options. */
export function haveSameObjects(a: string, b: string): boolean {
  return a.replace(/#\w+$/, '') === b.replace(/#\w+$/, '');
}
