// A table in a catalog that speaks Iceberg's REST protocol.
import { SeqshardError } from '../base/errors.js';
import type { Catalog, Change, Metadata, Table } from './metadata.js';
import { checkedMetadata, currentSnapshot } from './metadata.js';
import { restClient } from './rest-client.js';

const NOT_FOUND = 404;
const CONFLICT = 409;

function requestFor(base: Metadata, { schema, lastColumnId, snapshot, properties, expired }: Change): object {
  const requirements: object[] = [
    { type: 'assert-table-uuid', uuid: base['table-uuid'] },
    { type: 'assert-ref-snapshot-id', ref: 'main', 'snapshot-id': currentSnapshot(base)?.['snapshot-id'] ?? null },
  ];
  const updates: object[] = [];
  if (schema) {
    requirements.push(
      { type: 'assert-current-schema-id', 'current-schema-id': base['current-schema-id'] },
      { type: 'assert-last-assigned-field-id', 'last-assigned-field-id': base['last-column-id'] },
    );
    updates.push(
      { action: 'add-schema', schema, 'last-column-id': lastColumnId },
      // -1 stands for the schema that was just added.
      { action: 'set-current-schema', 'schema-id': -1 },
    );
  }
  if (snapshot) {
    const main = { ...base.refs?.main, 'ref-name': 'main', type: 'branch', 'snapshot-id': snapshot['snapshot-id'] };
    updates.push({ action: 'add-snapshot', snapshot }, { action: 'set-snapshot-ref', ...main });
  }
  if (properties) updates.push({ action: 'set-properties', updates: properties });
  if (expired) updates.push({ action: 'remove-snapshots', 'snapshot-ids': expired });
  return { requirements, updates };
}

/** `location` is that of a new table. By default the catalog chooses, or else the namespace's location holds it. */
export async function restCatalog(catalog: string, table: string, location?: string): Promise<Catalog> {
  if (!/^[\w-]+(\.[\w-]+)+$/.test(table))
    throw new SeqshardError('usage', 'in a catalog, a table is named NAMESPACE.NAME.', { file: table });
  const namespace = table.split('.');
  const name = namespace.pop()!;
  const namespacePath = `namespaces/${encodeURIComponent(namespace.join('\x1f'))}`;
  const tablePath = `${namespacePath}/tables/${name}`;
  const { call, needsLocation } = await restClient(catalog);
  type Loaded = { metadata: Metadata };

  function tableOf(loaded: Loaded | undefined): Table | undefined {
    if (!loaded) return undefined;
    const metadata = checkedMetadata(loaded.metadata, table);
    return {
      name: table,
      metadata,
      commit: async (change) => tableOf(await call(tablePath, CONFLICT, requestFor(metadata, change))),
    };
  }

  return {
    load: async () => tableOf(await call(tablePath, NOT_FOUND)),

    async create(schema, _lastColumnId, properties) {
      const found = await call<{ properties?: Record<string, string> }>(namespacePath, NOT_FOUND);
      const home = found?.properties?.location ?? found?.properties?.locationUri;
      if (needsLocation && !location && !home)
        throw new SeqshardError('usage', 'Glue needs a place for a new table. Give --location.', { file: table });
      if (!found) await call('namespaces', CONFLICT, { namespace, properties: {} });
      await call(`${namespacePath}/tables`, CONFLICT, {
        name,
        location: location ?? (needsLocation ? `${home!.replace(/\/$/, '')}/${name}` : undefined),
        schema,
        properties: { ...properties, 'format-version': '2' },
      });
    },
  };
}
