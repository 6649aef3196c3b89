// The files of a table's current snapshot, and the snapshot that follows it.
import { randomInt } from 'node:crypto';
import pMap from 'p-map';
import { inGroupsOf, sum } from '../base/collections.js';
import { SeqshardError } from '../base/errors.js';
import { pinIfThere } from '../storage/index.js';
import { type NewFile, ORPHAN_AGE_MS, toDataFile } from './data-files.js';
import type { DataFile, Entry, Manifest } from './manifests.js';
import {
  DATA,
  liveFileCount,
  readLiveEntries,
  readManifestList,
  Status,
  writeManifest,
  writeManifestList,
} from './manifests.js';
import { currentSnapshot, type Snapshot, type Table, urlOf } from './metadata.js';

const MOST_ENTRIES = 8192;

export interface FileChange {
  operation: 'append' | 'replace' | 'overwrite' | 'delete';
  added: readonly NewFile[];
  /** The paths of live files. */
  removed: readonly string[];
  properties?: Record<string, string>;
  /** The newest manifest takes in the new files if it lists fewer than this, so that manifests do not pile up. */
  mergesBelow: number;
}

/** A table with its manifests, each of which is read at most once. */
export class TableFiles {
  private list?: Promise<Manifest[]>;
  private readonly entries = new Map<Manifest, Entry[]>();

  constructor(readonly table: Table) {}

  /** Oldest first. Delete files change what those hold, so a table that has any is refused. */
  async live(): Promise<DataFile[]> {
    const manifests = await this.manifests();
    if (manifests.some(({ content }) => content !== DATA))
      this.refuse(
        "another engine has left delete files in the table, which seqshard cannot apply. Have it rewrite them into the data, as Spark's rewrite_data_files and rewrite_position_delete_files do",
      );
    const entries = (await pMap(manifests.toReversed(), (one) => this.entriesOf(one), { concurrency: 16 })).flat();
    const files = entries.sort((a, b) => a.sequence_number! - b.sequence_number!).map(({ data_file }) => data_file);
    const odd = files.find(({ file_format }) => file_format.toUpperCase() !== 'PARQUET');
    if (odd) this.refuse(`its data file ${odd.file_path} is ${odd.file_format}, and not Parquet`);
    return files;
  }

  /** As `Table.commit`. */
  async commit(change: FileChange): Promise<Table | undefined> {
    const { metadata } = this.table;
    if (metadata['partition-specs'].some(({ fields }) => fields.length > 0))
      this.refuse('the table has been partitioned, so seqshard can read it but not change it');
    await this.checkNotExpired(change.added);
    const id = randomInt(1, 2 ** 48 - 1);
    const manifests = await this.nextManifests(id, change);
    const data = manifests.filter(({ content }) => content === DATA);
    const parent = currentSnapshot(metadata);
    const snapshot: Snapshot = {
      'snapshot-id': `${id}n`,
      'parent-snapshot-id': parent?.['snapshot-id'],
      'sequence-number': metadata['last-sequence-number'] + 1,
      'timestamp-ms': Math.max(Date.now(), metadata['last-updated-ms']),
      'manifest-list': await writeManifestList(metadata, id, manifests),
      'schema-id': metadata['current-schema-id'],
      summary: {
        operation: change.operation,
        'added-records': String(sum(change.added, ({ rows }) => rows)),
        'total-records': String(sum(data, (one) => one.added_rows_count + one.existing_rows_count)),
        'total-data-files': String(sum(data, liveFileCount)),
      },
    };
    return this.table.commit({ snapshot, properties: change.properties });
  }

  /** A job may be resumed after `expire` has taken its files for those of a failed one. */
  private async checkNotExpired(added: readonly NewFile[]): Promise<void> {
    const old = added.filter(({ writtenAt }) => writtenAt < Date.now() - ORPHAN_AGE_MS / 2);
    const found = await pMap(old, ({ path }) => pinIfThere(urlOf(path)), { concurrency: 16 });
    if (found.includes(undefined))
      this.refuse('files that the job wrote a day ago have expired since, so nothing was changed. Start the job anew');
  }

  private async nextManifests(id: number, { added, removed, mergesBelow }: FileChange): Promise<Manifest[]> {
    const gone = new Set(removed);
    const isGone = ({ data_file }: Entry): boolean => gone.has(data_file.file_path);
    const kept: Manifest[] = [];
    const carried: Entry[][] = [];
    for (const [i, manifest] of (await this.manifests()).entries()) {
      const isMerged = i === 0 && manifest.content === DATA && liveFileCount(manifest) < mergesBelow;
      if (isMerged || (gone.size > 0 && (await this.entriesOf(manifest)).some(isGone)))
        carried.unshift(await this.entriesOf(manifest));
      else kept.push(manifest);
    }
    // The bounds of a deleted file could name a sample that is to be forgotten.
    const deleted = (entry: Entry): Entry => {
      const data_file = { ...entry.data_file, lower_bounds: null, upper_bounds: null };
      return { ...entry, status: Status.deleted, snapshot_id: id, data_file };
    };
    const fresh = { status: Status.added, snapshot_id: id, sequence_number: null, file_sequence_number: null };
    const entries = [
      ...carried.flat().map((entry) => (isGone(entry) ? deleted(entry) : entry)),
      ...added.map((file) => ({ ...fresh, data_file: toDataFile(file) })),
    ];
    const write = (group: Entry[]): Promise<Manifest> => writeManifest(this.table.metadata, id, group);
    return [...(await pMap(inGroupsOf(MOST_ENTRIES, entries), write, { concurrency: 4 })).reverse(), ...kept];
  }

  /** Those that list any live file, newest first. */
  private async manifests(): Promise<Manifest[]> {
    return (await (this.list ??= readManifestList(currentSnapshot(this.table.metadata)))).filter(liveFileCount);
  }

  private async entriesOf(manifest: Manifest): Promise<Entry[]> {
    if (!this.entries.has(manifest)) this.entries.set(manifest, await readLiveEntries(manifest));
    return this.entries.get(manifest)!;
  }

  private refuse(cause: string): never {
    throw new SeqshardError('bad-input', `${cause}.`, { file: this.table.name });
  }
}
