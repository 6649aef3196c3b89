import { setTimeout as sleep } from 'node:timers/promises';
import { SeqshardError } from '../base/errors.js';
import { folderCatalog } from './folder-catalog.js';
import type { Catalog } from './metadata.js';
import type { TableName } from './names.js';

/** Some writer wins each race, so this many attempts serve about as many writers at once. */
const MOST_ATTEMPTS = 100;
const LONGEST_PAUSE_MS = 3000;
/** A file that is missing in so many attempts is taken to be gone for good. */
const MOST_LOST_FILES = 3;

export async function openCatalog({ table, catalog, location }: TableName, mayWrite: boolean): Promise<Catalog> {
  if (catalog === undefined) return folderCatalog(table, mayWrite);
  return (await import('./rest-catalog.js')).restCatalog(catalog, table, location);
}

/** Runs `attempt`, which loads a table and commits to it, until it has not lost to another writer. */
export async function untilCommitted<Value>(table: string, attempt: () => Promise<Value | undefined>): Promise<Value> {
  for (let attempts = 1, lostFiles = 0; attempts <= MOST_ATTEMPTS; attempts++) {
    const value = await attempt().catch((error: SeqshardError) => {
      // The snapshot that it loaded may have been expired since.
      if (error.code !== 'not-found' || ++lostFiles === MOST_LOST_FILES) throw error;
    });
    if (value !== undefined) return value;
    await sleep(Math.random() * Math.min(LONGEST_PAUSE_MS, 20 * 2 ** attempts));
  }
  throw new SeqshardError('unavailable', 'other writers kept changing the table.', { file: table });
}
