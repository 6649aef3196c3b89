// Dropping old snapshots, and deleting the files that no other needs.
import { posix } from 'node:path';
import pMap from 'p-map';
import { pinIfThere, storeFor } from '../storage/index.js';
import { untilCommitted } from './catalog.js';
import { ORPHAN_AGE_MS } from './data-files.js';
import { versionOf } from './folder-catalog.js';
import { readLiveEntries, readManifestList } from './manifests.js';
import { type Catalog, locationIn, type Metadata, type Snapshot, urlOf } from './metadata.js';

/**
 * A table's folder may hold a user's own files too. So only these names are orphans: those that we give to data files
 * and to their drafts on disk, manifests, and the metadata of a table without a catalog.
 */
const DATA_FILE = /^data\/([\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\.parquet|\.seqshard-[^/]+)$/;
const METADATA_FILE = /^metadata\/([^/]*[\da-f]{8}(-[\da-f]{4}){3}-[^/]*\.avro|v\d+\.metadata\.json|\.seqshard-[^/]+)$/;

export interface Expired {
  snapshots: number;
  files: number;
  /** The branches and tags that keep old snapshots alive. */
  refs: string[];
  /** How many data files no snapshot names, but are too young to be deleted. */
  spared: number;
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
async function orphansOf(table: Metadata, known: Iterable<string>): Promise<{ old: string[]; spared: number }> {
  const home = urlOf(locationIn(table, ''));
  const store = await storeFor(home);
  const listed = [...(await store.list(`${home}data`)), ...(await store.list(`${home}metadata`))];
  const latest = listed.reduce((most, url) => Math.max(most, versionOf(url) ?? 0), 0);
  // By its name, since a listing may spell the folder otherwise than a manifest does.
  const names = new Set(Array.from(known, (url) => posix.basename(url)));
  const isNamedAs = (pattern: RegExp, url: string): boolean =>
    url.startsWith(home) && pattern.test(url.slice(home.length));
  const unknown = listed.filter(
    (url) =>
      (isNamedAs(DATA_FILE, url) || isNamedAs(METADATA_FILE, url)) &&
      !names.has(posix.basename(url)) &&
      versionOf(url) !== latest,
  );
  const isOld = async (url: string): Promise<boolean> =>
    ((await pinIfThere(url))?.modified ?? Infinity) < Date.now() - ORPHAN_AGE_MS;
  const ages = await pMap(unknown, isOld, { concurrency: 32 });
  return {
    old: unknown.filter((_, i) => ages[i]),
    spared: unknown.filter((url, i) => !ages[i] && isNamedAs(DATA_FILE, url)).length,
  };
}

/** Expires the snapshots that had been replaced by some time, but for those of branches and tags. */
export async function expire(catalog: Catalog, name: string, before: number): Promise<Expired> {
  const { metadata, old, unused } = await untilCommitted(name, async () => {
    const table = (await catalog.load())!;
    const { snapshots = [], refs = {}, 'current-snapshot-id': current } = table.metadata;
    const named = new Set([current, ...Object.values(refs).map((ref) => ref['snapshot-id'])]);
    const replacedAt = new Map(snapshots.map((one) => [one['parent-snapshot-id'], one['timestamp-ms']]));
    const old = snapshots.filter(
      ({ 'snapshot-id': id, 'timestamp-ms': madeAt }) => (replacedAt.get(id) ?? madeAt) <= before && !named.has(id),
    );
    const unused = await filesOf(old, true);
    const next = old.length > 0 ? await table.commit({ expired: old.map((one) => one['snapshot-id']) }) : table;
    return next && { metadata: next.metadata, old, unused };
  });
  const needed = await filesOf(metadata.snapshots ?? []);
  const home = urlOf(locationIn(metadata, ''));
  // A file outside the table's folder may belong to another table too.
  const expired = [...unused].filter((url) => !needed.has(url) && url.startsWith(home));
  const orphans = await orphansOf(metadata, [...needed, ...unused]);
  const urls = [...expired, ...orphans.old];
  await (await storeFor(home)).remove(urls);
  const refs = Object.keys(metadata.refs ?? {}).filter((ref) => ref !== 'main');
  return { snapshots: old.length, files: urls.length, refs, spared: orphans.spared };
}
