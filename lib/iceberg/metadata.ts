// A table's metadata, with the names of the Iceberg specification, version 2.
import { messageOf, SeqshardError } from '../base/errors.js';

/** Its digits and an `n`, since it may pass 2^53 and must survive JSON. */
export type SnapshotId = `${string}n`;

export type IcebergType =
  | string
  | { type: 'struct'; fields: IcebergField[] }
  | { type: 'list'; 'element-id': number; element: IcebergType; 'element-required': boolean }
  | { type: 'map' };

export interface IcebergField {
  id: number;
  name: string;
  required: boolean;
  type: IcebergType;
  doc?: string;
}

export interface Schema {
  type: 'struct';
  'schema-id': number;
  fields: IcebergField[];
}

export interface Snapshot {
  'snapshot-id': SnapshotId;
  'parent-snapshot-id'?: SnapshotId;
  'sequence-number': number;
  'timestamp-ms': number;
  'manifest-list': string;
  'schema-id'?: number;
  summary: Record<string, string>;
}

export interface Metadata {
  'format-version': number;
  'table-uuid': string;
  location: string;
  'last-sequence-number': number;
  'last-updated-ms': number;
  'last-column-id': number;
  schemas: Schema[];
  'current-schema-id': number;
  'partition-specs': { 'spec-id': number; fields: unknown[] }[];
  'default-spec-id': number;
  properties?: Record<string, string>;
  'current-snapshot-id'?: SnapshotId | null;
  snapshots?: Snapshot[];
  refs?: Record<string, { 'snapshot-id': SnapshotId; type: string }>;
  'snapshot-log'?: { 'snapshot-id': SnapshotId; 'timestamp-ms': number }[];
  'metadata-log'?: { 'metadata-file': string; 'timestamp-ms': number }[];
}

/** What one commit does. */
export interface Change {
  schema?: Schema;
  lastColumnId?: number;
  snapshot?: Snapshot;
  properties?: Record<string, string>;
  expired?: SnapshotId[];
}

/** A table at one moment. */
export interface Table {
  /** As messages name it. */
  name: string;
  metadata: Metadata;
  /** Undefined where the table has changed meanwhile. It may then have taken this very change, if an answer was lost. */
  commit(change: Change): Promise<Table | undefined>;
}

/** Where one table is, or will be. */
export interface Catalog {
  load(): Promise<Table | undefined>;
  /** Does nothing if the table is there. A catalog may renumber the fields. */
  create(schema: Schema, lastColumnId: number, properties: Record<string, string>): Promise<void>;
}

/**
 * `JSON.parse` would round a snapshot's id, so each becomes a `SnapshotId` first, and `toJson` undoes that.
 * Within a JSON string a quote is escaped, so their patterns match only keys.
 */
export function parseJson<Value>(text: string, file: string): Value {
  try {
    return JSON.parse(text.replace(/(snapshot-id"\s*:\s*)(-?\d+)/g, '$1"$2n"')) as Value;
  } catch (error) {
    throw new SeqshardError('bad-input', `the table's metadata is no JSON: ${messageOf(error)}.`, { file });
  }
}

export function toJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /(snapshot-id":)"(-?\d+)n"|"snapshot-ids":\[[^\]]*\]/g,
    (all, key?: string, id?: string) => (key ? key + id : all.replace(/"(-?\d+)n"/g, '$1')),
  );
}

export function checkedMetadata(metadata: Metadata | undefined, file: string): Metadata {
  const version = metadata?.['format-version'];
  if (version === 2) return metadata!;
  throw new SeqshardError('bad-input', `it is an Iceberg table of version ${version}, and not of version 2.`, { file });
}

export function currentSchema(metadata: Metadata): Schema {
  return metadata.schemas.find((schema) => schema['schema-id'] === metadata['current-schema-id'])!;
}

export function currentSnapshot(metadata: Metadata): Snapshot | undefined {
  return metadata.snapshots?.findLast((snapshot) => snapshot['snapshot-id'] === metadata['current-snapshot-id']);
}

/** A location as our stores spell it. Hadoop has its own names for them. */
export function urlOf(location: string): string {
  return location.replace(/^file:(\/\/)?/, '').replace(/^s3[an]:/, 's3:');
}

/** Where a new file of the table goes. */
export function locationIn({ location }: Pick<Metadata, 'location'>, path: string): string {
  return `${location.replace(/\/$/, '')}/${path}`;
}
