// A table without a catalog, laid out as Iceberg's HadoopTables has it. To commit is to create the next
// metadata/vN.metadata.json, which only one writer can. version-hint.text tells readers N.
import { randomUUID } from 'node:crypto';
import * as path from 'node:path';
import { SeqshardError } from '../base/errors.js';
import { pinIfThere, storeFor } from '../storage/index.js';
import { contentsOf } from '../storage/listing.js';
import { schemeOf } from '../storage/urls.js';
import type { Catalog, Change, Metadata, Table } from './metadata.js';
import { checkedMetadata, parseJson, toJson, urlOf } from './metadata.js';
import { VERSION_HINT } from './names.js';

const MOST_LOGGED_VERSIONS = 100;

/** The N of metadata/vN.metadata.json. */
export function versionOf(url: string): number | undefined {
  const digits = /\/v(\d+)\.metadata\.json$/.exec(url)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

function changed(base: Metadata, file: string, change: Change): Metadata {
  const { schema, lastColumnId, snapshot, properties, expired = [] } = change;
  const now = Math.max(snapshot?.['timestamp-ms'] ?? Date.now(), base['last-updated-ms']);
  const gone = new Set(expired);
  const log = base['snapshot-log'] ?? [];
  const logged = { 'metadata-file': file, 'timestamp-ms': base['last-updated-ms'] };
  const next = {
    ...base,
    'last-updated-ms': now,
    properties: { ...base.properties, ...properties },
    snapshots: (base.snapshots ?? []).filter((one) => !gone.has(one['snapshot-id'])),
    // A log with a gap would send a query by time to the wrong snapshot, so it starts after the last expired one.
    'snapshot-log': log.slice(1 + log.findLastIndex((one) => gone.has(one['snapshot-id']))),
    'metadata-log': [...(base['metadata-log'] ?? []), logged].slice(-MOST_LOGGED_VERSIONS),
  };
  if (schema) {
    next.schemas = [...base.schemas, schema];
    next['current-schema-id'] = schema['schema-id'];
    next['last-column-id'] = lastColumnId!;
  }
  if (snapshot) {
    const id = (next['current-snapshot-id'] = snapshot['snapshot-id']);
    next['last-sequence-number'] = snapshot['sequence-number'];
    next.snapshots.push(snapshot);
    next['snapshot-log'].push({ 'snapshot-id': id, 'timestamp-ms': now });
    next.refs = { ...base.refs, main: { ...base.refs?.main, 'snapshot-id': id, type: 'branch' } };
  }
  return next;
}

/** A reader leaves a stale hint alone, since it may have no right to write. */
export async function folderCatalog(given: string, mayWrite: boolean): Promise<Catalog> {
  const folder = schemeOf(given) ? given.replace(/\/+$/, '') : path.resolve(given);
  const store = await storeFor(folder);
  const hint = `${folder}/${VERSION_HINT}`;
  const fileOf = (version: number): string => `${folder}/metadata/v${version}.metadata.json`;

  async function latestFrom(version: number): Promise<number> {
    while (await pinIfThere(fileOf(version + 1))) version++;
    return version;
  }

  async function latestListed(): Promise<number> {
    let latest = 0;
    for await (const url of contentsOf(`${folder}/metadata/`)) {
      if (/\/\d+-[\w-]+\.metadata\.json$/.test(url))
        throw new SeqshardError('usage', 'a catalog keeps this table. Give --catalog and its name.', { file: given });
      latest = Math.max(latest, versionOf(url) ?? 0);
    }
    return latest;
  }

  /** A slow writer may put an old number over a new one. So each looks for later versions after it has written. */
  async function writeHint(version: number): Promise<void> {
    await store.put(hint, Buffer.from(String(version)));
    // Hadoop would check the new hint against its checksum of the old one.
    if (!schemeOf(folder)) await store.remove([`${folder}/metadata/.version-hint.text.crc`]);
    const latest = await latestFrom(version);
    if (latest > version) await writeHint(latest);
  }

  /** Whether these bytes became the version. Reading them back also settles a put whose answer was lost. */
  async function claim(version: number, metadata: Metadata): Promise<boolean> {
    const bytes = Buffer.from(toJson(metadata));
    await store.put(fileOf(version), bytes, { ifAbsent: true });
    const isOurs = bytes.equals((await store.get(fileOf(version))) ?? new Uint8Array());
    if (isOurs) await writeHint(version);
    return isOurs;
  }

  function tableOf(version: number, metadata: Metadata): Table {
    return {
      name: given,
      metadata,
      async commit(change) {
        const next = changed(metadata, fileOf(version), change);
        return (await claim(version + 1, next)) ? tableOf(version + 1, next) : undefined;
      },
    };
  }

  async function loadVersion(version: number): Promise<Table | undefined> {
    const bytes = await store.get(fileOf(version));
    if (!bytes) return undefined;
    const metadata = checkedMetadata(parseJson(new TextDecoder().decode(bytes), fileOf(version)), given);
    const home = urlOf(metadata.location).replace(/\/+$/, '');
    if (home === folder || (!schemeOf(folder) && store.identity(home) === store.identity(folder)))
      return tableOf(version, metadata);
    const message = `the table was made in ${home}, and names its files there. Iceberg tables cannot be moved or copied.`;
    throw new SeqshardError('bad-input', message, { file: given });
  }

  return {
    async load() {
      const hinted = Number(new TextDecoder().decode(await store.get(hint))) || 0;
      let version = hinted && (await latestFrom(hinted));
      let table = version > 0 ? await loadVersion(version) : undefined;
      // The hint may be missing, or name a version that has been deleted.
      if (!table) {
        version = await latestListed();
        table = await loadVersion(version);
      }
      if (table && mayWrite && version !== hinted) await writeHint(version);
      return table;
    },

    async create(schema, lastColumnId, properties) {
      const unpartitioned = {
        'partition-specs': [{ 'spec-id': 0, fields: [] }],
        'default-spec-id': 0,
        // The ids of partition fields start at 1,000.
        'last-partition-id': 999,
      };
      const unsorted = { 'sort-orders': [{ 'order-id': 0, fields: [] }], 'default-sort-order-id': 0 };
      await claim(1, {
        'format-version': 2,
        'table-uuid': randomUUID(),
        location: folder,
        'last-sequence-number': 0,
        'last-updated-ms': Date.now(),
        'last-column-id': lastColumnId,
        schemas: [schema],
        'current-schema-id': schema['schema-id'],
        ...unpartitioned,
        ...unsorted,
        properties,
        snapshots: [],
      });
    },
  };
}
