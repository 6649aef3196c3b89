// Manifests, which list data files, and the list of a snapshot's manifests. Names and ids are the specification's.
import { randomUUID } from 'node:crypto';
import { sum } from '../base/collections.js';
import { messageOf, SeqshardError } from '../base/errors.js';
import { storeFor } from '../storage/index.js';
import { decodeAvro, encodeAvro, type Long } from './avro.js';
import { currentSchema, locationIn, type Metadata, type Snapshot, urlOf } from './metadata.js';

export const Status = { existing: 0, added: 1, deleted: 2 };
/** The `content` of a manifest that lists data files, and not delete files. */
export const DATA = 0;

type ByField<Value> = { key: number; value: Value }[] | null;

export interface DataFile {
  content: number;
  file_path: string;
  file_format: string;
  partition: object;
  record_count: number;
  file_size_in_bytes: number;
  value_counts?: ByField<number>;
  null_value_counts?: ByField<number>;
  lower_bounds?: ByField<Buffer>;
  upper_bounds?: ByField<Buffer>;
  split_offsets?: number[] | null;
}

export interface Entry {
  status: number;
  snapshot_id: Long | null;
  sequence_number: number | null;
  file_sequence_number: number | null;
  data_file: DataFile;
}

type Counts = Record<`${keyof typeof Status}_${'files' | 'rows'}_count`, number>;

export interface Manifest extends Counts {
  manifest_path: string;
  manifest_length: number;
  partition_spec_id: number;
  content: number;
  sequence_number: number;
  min_sequence_number: number;
  added_snapshot_id: Long;
  partitions?: object[] | null;
}

const field = (id: number, name: string, type: unknown): object => ({ name, type, 'field-id': id });
const optional = (id: number, name: string, type: unknown): object => ({
  ...field(id, name, ['null', type]),
  default: null,
});
const record = (name: string, ...fields: object[]): object => ({ type: 'record', name, fields });
const list = (id: number, items: unknown): object => ({ type: 'array', items, 'element-id': id });

function byField(id: number, name: string, keyId: number, type: string): object {
  const items = record(`k${keyId}_v${keyId + 1}`, field(keyId, 'key', 'int'), field(keyId + 1, 'value', type));
  return optional(id, name, { type: 'array', logicalType: 'map', items });
}

const DATA_FILE = record(
  'r2',
  field(134, 'content', 'int'),
  field(100, 'file_path', 'string'),
  field(101, 'file_format', 'string'),
  field(102, 'partition', record('r102')),
  field(103, 'record_count', 'long'),
  field(104, 'file_size_in_bytes', 'long'),
  byField(109, 'value_counts', 119, 'long'),
  byField(110, 'null_value_counts', 121, 'long'),
  byField(125, 'lower_bounds', 126, 'bytes'),
  byField(128, 'upper_bounds', 129, 'bytes'),
  optional(132, 'split_offsets', list(133, 'long')),
);

const ENTRY = record(
  'manifest_entry',
  field(0, 'status', 'int'),
  optional(1, 'snapshot_id', 'long'),
  optional(3, 'sequence_number', 'long'),
  optional(4, 'file_sequence_number', 'long'),
  field(2, 'data_file', DATA_FILE),
);

const PARTITION_SUMMARY = record(
  'r508',
  field(509, 'contains_null', 'boolean'),
  optional(518, 'contains_nan', 'boolean'),
  optional(510, 'lower_bound', 'bytes'),
  optional(511, 'upper_bound', 'bytes'),
);

const MANIFEST = record(
  'manifest_file',
  field(500, 'manifest_path', 'string'),
  field(501, 'manifest_length', 'long'),
  field(502, 'partition_spec_id', 'int'),
  field(517, 'content', 'int'),
  field(515, 'sequence_number', 'long'),
  field(516, 'min_sequence_number', 'long'),
  field(503, 'added_snapshot_id', 'long'),
  field(504, 'added_files_count', 'int'),
  field(505, 'existing_files_count', 'int'),
  field(506, 'deleted_files_count', 'int'),
  field(512, 'added_rows_count', 'long'),
  field(513, 'existing_rows_count', 'long'),
  field(514, 'deleted_rows_count', 'long'),
  optional(507, 'partitions', list(508, PARTITION_SUMMARY)),
);

async function readAvro<Item>(location: string): Promise<Item[]> {
  const file = urlOf(location);
  const bytes = await (await storeFor(file)).get(file);
  if (!bytes) throw new SeqshardError('not-found', 'this manifest of the table is gone.', { file });
  try {
    return decodeAvro(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  } catch (error) {
    throw new SeqshardError('bad-input', `this manifest cannot be read: ${messageOf(error)}.`, { file });
  }
}

async function writeAvro(table: Metadata, name: string, bytes: Buffer): Promise<string> {
  const location = locationIn(table, `metadata/${name}.avro`);
  await (await storeFor(urlOf(location))).put(urlOf(location), bytes);
  return location;
}

export async function readManifestList(snapshot: Snapshot | undefined): Promise<Manifest[]> {
  if (!snapshot) return [];
  const manifests = await readAvro<Manifest & Record<string, number>>(snapshot['manifest-list']);
  // Before its release 1.4, Iceberg's Java library gave three fields other names.
  for (const manifest of manifests) {
    manifest.added_files_count ??= manifest.added_data_files_count!;
    manifest.existing_files_count ??= manifest.existing_data_files_count!;
    manifest.deleted_files_count ??= manifest.deleted_data_files_count!;
  }
  return manifests;
}

export function liveFileCount(manifest: Manifest): number {
  return manifest.added_files_count + manifest.existing_files_count;
}

/** The entries that are not deleted, as a later manifest would list them: with all that they inherit from this one. */
export async function readLiveEntries(manifest: Manifest): Promise<Entry[]> {
  const entries = await readAvro<Entry>(manifest.manifest_path);
  return entries
    .filter(({ status }) => status !== Status.deleted)
    .map((entry) => ({
      status: Status.existing,
      snapshot_id: entry.snapshot_id ?? manifest.added_snapshot_id,
      sequence_number: entry.sequence_number ?? manifest.sequence_number,
      file_sequence_number: entry.file_sequence_number ?? manifest.sequence_number,
      data_file: entry.data_file,
    }));
}

/** For the snapshot that is to follow the table's current one. */
export async function writeManifest(table: Metadata, snapshotId: number, entries: readonly Entry[]): Promise<Manifest> {
  const bytes = encodeAvro(
    ENTRY,
    {
      schema: JSON.stringify(currentSchema(table)),
      'schema-id': String(table['current-schema-id']),
      'partition-spec': '[]',
      'partition-spec-id': String(table['default-spec-id']),
      'format-version': '2',
      content: 'data',
    },
    entries,
  );
  const sequenceNumber = table['last-sequence-number'] + 1;
  const counts = Object.entries(Status).flatMap(([name, status]) => {
    const files = entries.filter((entry) => entry.status === status);
    const rows = sum(files, ({ data_file }) => data_file.record_count);
    return [
      [`${name}_files_count`, files.length],
      [`${name}_rows_count`, rows],
    ];
  });
  return {
    manifest_path: await writeAvro(table, `${randomUUID()}-m0`, bytes),
    manifest_length: bytes.length,
    partition_spec_id: table['default-spec-id'],
    content: DATA,
    sequence_number: sequenceNumber,
    min_sequence_number: entries.reduce((least, one) => Math.min(least, one.sequence_number ?? least), sequenceNumber),
    added_snapshot_id: snapshotId,
    ...(Object.fromEntries(counts) as Counts),
    partitions: [],
  };
}

export function writeManifestList(
  table: Metadata,
  snapshotId: number,
  manifests: readonly Manifest[],
): Promise<string> {
  const sequenceNumber = String(table['last-sequence-number'] + 1);
  const metadata = { 'snapshot-id': String(snapshotId), 'sequence-number': sequenceNumber, 'format-version': '2' };
  return writeAvro(table, `snap-${snapshotId}-${randomUUID()}`, encodeAvro(MANIFEST, metadata, manifests));
}
