// Dropping old snapshots, and deleting the files that no other needs.
import pMap from 'p-map';
import { pinIfThere, storeFor } from '../storage/index.js';
import { untilCommitted } from './catalog.js';
import { readLiveEntries, readManifestList } from './manifests.js';
import { type Catalog, locationIn, type Metadata, type Snapshot, urlOf } from './metadata.js';

/** A file that no snapshot names may belong to a job that is yet to commit, until it is this old. */
const ORPHAN_AGE_MS = 24 * 3600 * 1000;
/** Of the metadata files, only a folder's own are ours to delete. */
const OURS_TO_DELETE = /\/data\/.*\.parquet$|\/metadata\/([^/]*\.avro|v\d+\.metadata\.json)$/;

export interface Expired {
  snapshots: number;
  files: number;
  /** The branches and tags that keep old snapshots alive. */
  refs: string[];
}

/** The manifest lists, manifests and data files of some snapshots. With `mayBeGone`, what is deleted already is passed over. */
async function filesOf(snapshots: readonly Snapshot[], mayBeGone = false): Promise<Set<string>> {
  const urls = new Set<string>();
  const orNone = (error: { code?: string }): never[] => {
    if (mayBeGone && error.code === 'not-found') return [];
    throw error;
  };
  async function add(snapshot: Snapshot): Promise<void> {
    urls.add(urlOf(snapshot['manifest-list']));
    for (const manifest of await readManifestList(snapshot).catch(orNone)) {
      if (urls.has(urlOf(manifest.manifest_path))) continue;
      urls.add(urlOf(manifest.manifest_path));
      for (const { data_file } of await readLiveEntries(manifest).catch(orNone)) urls.add(urlOf(data_file.file_path));
    }
  }
  await pMap(snapshots, add, { concurrency: 16 });
  return urls;
}

/** What killed jobs and lost races have left, and old versions of the metadata. */
async function orphansOf(table: Metadata, known: (url: string) => boolean): Promise<string[]> {
  const home = urlOf(locationIn(table, ''));
  const store = await storeFor(home);
  const listed = [...(await store.list(`${home}data`)), ...(await store.list(`${home}metadata`))];
  const versionOf = (url: string): number => Number(/\/v(\d+)\.metadata\.json$/.exec(url)?.[1] ?? -1);
  const latest = listed.reduce((most, url) => Math.max(most, versionOf(url)), 0);
  const unknown = listed.filter((url) => OURS_TO_DELETE.test(url) && !known(url) && versionOf(url) !== latest);
  const isOld = async (url: string): Promise<boolean> =>
    ((await pinIfThere(url))?.modified ?? Infinity) < Date.now() - ORPHAN_AGE_MS;
  const ages = await pMap(unknown, isOld, { concurrency: 32 });
  return unknown.filter((_, i) => ages[i]);
}

/** Expires the snapshots from before a time, but for the current one and those of branches and tags. */
export async function expire(catalog: Catalog, name: string, before: number): Promise<Expired> {
  const { metadata, old, unused } = await untilCommitted(name, async () => {
    const table = (await catalog.load())!;
    const { snapshots = [], refs = {}, 'current-snapshot-id': current } = table.metadata;
    const named = new Set([current, ...Object.values(refs).map((ref) => ref['snapshot-id'])]);
    const old = snapshots.filter((one) => one['timestamp-ms'] <= before && !named.has(one['snapshot-id']));
    const unused = await filesOf(old, true);
    const next = old.length > 0 ? await table.commit({ expired: old.map((one) => one['snapshot-id']) }) : table;
    return next && { metadata: next.metadata, old, unused };
  });
  const needed = await filesOf(metadata.snapshots ?? []);
  const home = urlOf(locationIn(metadata, ''));
  // A file outside the table's folder may belong to another table too.
  const expired = [...unused].filter((url) => !needed.has(url) && url.startsWith(home));
  const urls = [...expired, ...(await orphansOf(metadata, (url) => needed.has(url) || unused.has(url)))];
  await (await storeFor(home)).remove(urls);
  const refs = Object.keys(metadata.refs ?? {}).filter((ref) => ref !== 'main');
  return { snapshots: old.length, files: urls.length, refs };
}
