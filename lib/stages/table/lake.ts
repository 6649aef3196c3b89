// A lake is a table of records and its companion, the table of sources.
//
// No catalog need commit two tables at once. So the commit that changes the records also notes, in a property, what is
// to change among the sources. Whoever comes next makes that change if it is still open, and readers take it as made.
import { SeqshardError } from '../../base/errors.js';
import { openCatalog, untilCommitted } from '../../iceberg/catalog.js';
import { matcherOf, type NewFile, toDataFile } from '../../iceberg/data-files.js';
import type { DataFile } from '../../iceberg/manifests.js';
import { type Catalog, currentSchema, type Table, urlOf } from '../../iceberg/metadata.js';
import type { TableName } from '../../iceberg/names.js';
import { fieldsOf, widened } from '../../iceberg/schema.js';
import { type FileChange, TableFiles } from '../../iceberg/snapshots.js';
import type { Kind } from '../../kinds/kind.js';
import type { Field } from '../../parquet/schema.js';
import {
  ALL_COLUMNS,
  readSources,
  SOURCE,
  SOURCE_FIELDS,
  type SourceColumn,
  type SourceRow,
  writeSources,
} from './sources.js';
import type { TableShape } from './writer.js';

/** That of the layout which this release reads and writes. */
const OWN_VERSION = '1';

// The names of the tables' properties.
const KIND = 'seqshard.kind';
const FORMAT_VERSION = 'seqshard.version';
const LAST_CHANGE = 'seqshard.last-change';
/** Of the companion: the UUID of its table, and the serial number of the last change that it has. */
const OWNER = 'seqshard.sources-of';
const APPLIED = 'seqshard.applied';

/**
 * The newest manifest takes in new files until it lists so many. Of the records, an append reads and rewrites only
 * that manifest, so it should be small. Of the sources it reads all, so they should be few.
 */
export const MERGES_BELOW = { records: 32, sources: 4096 };

/** The rows of some sources go, and then those in some files come. */
export interface SourcesChange {
  dropped: string[];
  added: NewFile[];
}

type NotedChange = SourcesChange & { serial: number };

export function shapeOf({ name, metadata }: Table): TableShape {
  return { name, location: metadata.location, fields: fieldsOf(currentSchema(metadata).fields) };
}

export function idOf({ fields }: TableShape, column: string): number {
  return fields.find(({ name }) => name === column)?.id ?? -1;
}

function lastChangeOf({ metadata }: Table): NotedChange {
  const noted = metadata.properties?.[LAST_CHANGE];
  return noted === undefined ? { serial: 0, dropped: [], added: [] } : (JSON.parse(noted) as NotedChange);
}

const appliedBy = ({ metadata }: Table): number => Number(metadata.properties?.[APPLIED] ?? 0);

/** Both tables at one moment. */
export class Lake {
  readonly kind: Kind;
  readonly shape: TableShape;
  readonly sourcesShape: TableShape;
  /** The change that the companion still lacks. */
  readonly open?: NotedChange;

  constructor(
    readonly records: TableFiles,
    readonly companion: TableFiles,
  ) {
    this.kind = records.table.metadata.properties![KIND] as Kind;
    this.shape = shapeOf(records.table);
    this.sourcesShape = shapeOf(companion.table);
    const last = lastChangeOf(records.table);
    if (last.serial > appliedBy(companion.table)) this.open = last;
  }

  /** The rows of all sources, or of those of some names. */
  async *sources<Column extends SourceColumn>(
    columns: readonly Column[],
    names?: readonly string[],
  ): AsyncGenerator<Pick<SourceRow, Column | 'source'>> {
    const [wanted, dropped] = [names && new Set(names), new Set(this.open?.dropped)];
    const read = (files: DataFile[]): AsyncIterable<Pick<SourceRow, Column | 'source'>> =>
      readSources(this.sourcesShape, names ? this.mayHold(files, names) : files, [...columns, 'source']);
    const isWanted = ({ source }: { source: string }): boolean => wanted?.has(source) ?? true;
    for await (const row of read(await this.companion.live())) if (isWanted(row) && !dropped.has(row.source)) yield row;
    for await (const row of read(this.open?.added.map(toDataFile) ?? [])) if (isWanted(row)) yield row;
  }

  /** All of them, as they were appended. A row moves in its table when its source loses a sample. */
  async sourcesInOrder<Column extends SourceColumn>(
    columns: readonly Column[],
  ): Promise<Pick<SourceRow, Column | 'source' | 'appended_at'>[]> {
    const rows: Pick<SourceRow, Column | 'source' | 'appended_at'>[] = [];
    for await (const row of this.sources([...columns, 'appended_at'])) rows.push(row);
    return rows.sort((a, b) => Number(a.appended_at > b.appended_at) - Number(a.appended_at < b.appended_at));
  }

  /** Those of some sources that the table has, by their names. */
  async sourcesNamed<Column extends SourceColumn>(
    columns: readonly Column[],
    sources: readonly { source: string }[],
  ): Promise<Map<string, Pick<SourceRow, Column>>> {
    const names = sources.map(({ source }) => source);
    const rows = new Map<string, Pick<SourceRow, Column>>();
    for await (const row of this.sources(columns, names)) rows.set(row.source, row);
    return rows;
  }

  /** Changes the records, and notes the change of the sources. Undefined if another writer came first. */
  async commit(files: Omit<FileChange, 'mergesBelow'>, sources: SourcesChange): Promise<Lake | undefined> {
    const noted: NotedChange = { serial: lastChangeOf(this.records.table).serial + 1, ...sources };
    const properties = { [LAST_CHANGE]: JSON.stringify(noted) };
    const table = await this.records.commit({ ...files, properties, mergesBelow: MERGES_BELOW.records });
    return table && new Lake(new TableFiles(table), this.companion);
  }

  /** The same lake with no change open. Undefined if another writer came first. */
  async settled(): Promise<Lake | undefined> {
    if (!this.open) return this;
    const { serial, added } = this.open;
    const dropped = new Set(this.open.dropped);
    const removed = dropped.size > 0 ? this.mayHold(await this.companion.live(), [...dropped]) : [];
    const rows = readSources(this.sourcesShape, removed, ALL_COLUMNS);
    async function* others(): AsyncGenerator<SourceRow> {
      for await (const row of rows) if (!dropped.has(row.source)) yield row;
    }
    const table = await this.companion.commit({
      operation: removed.length > 0 ? 'overwrite' : 'append',
      added: [...(await writeSources(this.sourcesShape, others())), ...added],
      removed: removed.map(({ file_path }) => file_path),
      properties: { [APPLIED]: String(serial) },
      mergesBelow: MERGES_BELOW.sources,
    });
    return table && new Lake(this.records, new TableFiles(table));
  }

  private mayHold(files: readonly DataFile[], names: readonly string[]): DataFile[] {
    const match = matcherOf(idOf(this.sourcesShape, SOURCE.name), names);
    return files.filter((file) => match(file) !== 'none');
  }
}

/** What a new table is to be. */
export interface Founding {
  kind: Kind;
  wanted: Field[][];
}

function companionOf({ table, catalog, location }: TableName): TableName {
  // Engines pass over a folder whose name starts with `_`. A catalog's own upkeep may not, so there it lies beside.
  if (catalog === undefined) return { table: `${table.replace(/\/+$/, '')}/_sources/` };
  return { table: `${table}_sources`, catalog, location: location?.replace(/\/*$/, '_sources') };
}

/** The way to a lake. */
export class LakeAccess {
  private constructor(
    private readonly name: TableName,
    readonly catalogs: { records: Catalog; sources: Catalog },
  ) {}

  static async to(name: TableName, mayWrite = false): Promise<LakeAccess> {
    const records = await openCatalog(name, mayWrite);
    return new LakeAccess(name, { records, sources: await openCatalog(companionOf(name), mayWrite) });
  }

  /** With `founding`, it creates the tables that are not there. */
  load(founding?: Founding): Promise<Lake> {
    return untilCommitted(this.name.table, () => this.loadOnce(founding));
  }

  /** Gives `attempt` the lake with no change open, again and again while it returns undefined. */
  change<Value>(attempt: (lake: Lake) => Promise<Value | undefined>, founding?: Founding): Promise<Value> {
    return untilCommitted(this.name.table, async () => {
      const lake = await (await this.loadOnce(founding))?.settled();
      return lake && attempt(lake);
    });
  }

  /** Makes the open change in the companion, if there is one. A lake that is at hand spares loading it. */
  async settle(lake?: Lake): Promise<void> {
    if (!(await lake?.settled())) await this.change(async () => true);
  }

  private async loadOnce(founding?: Founding): Promise<Lake | undefined> {
    const refusal = (code: 'usage' | 'bad-input', message: string): SeqshardError =>
      new SeqshardError(code, message, { file: this.name.table });
    async function load(
      catalog: Catalog,
      wanted: Field[][] | undefined,
      properties: Record<string, string>,
    ): Promise<Table | undefined> {
      const table = await catalog.load();
      if (table || !wanted) return table;
      const { schema, lastColumnId } = widened(undefined, wanted)!;
      await catalog.create(schema, lastColumnId, properties);
      return catalog.load();
    }

    const records = await load(this.catalogs.records, founding?.wanted, {
      [KIND]: founding?.kind ?? '',
      [FORMAT_VERSION]: OWN_VERSION,
    });
    if (!records) throw refusal('usage', 'there is no such table.');
    const { properties = {}, 'table-uuid': uuid } = records.metadata;
    if (!properties[KIND])
      throw refusal(
        'bad-input',
        'this Iceberg table was not made by seqshard append. To read its rows, give --header-from.',
      );
    if (properties[FORMAT_VERSION] !== OWN_VERSION) throw refusal('bad-input', 'the table needs a later seqshard.');

    const { serial } = lastChangeOf(records);
    const companion = await load(this.catalogs.sources, founding && serial === 0 ? [SOURCE_FIELDS] : undefined, {
      [OWNER]: uuid,
    });
    const { table: other } = companionOf(this.name);
    if (!companion) throw refusal('bad-input', `its table of sources, ${other}, is missing.`);
    if (companion.metadata.properties?.[OWNER] !== uuid)
      throw refusal('bad-input', `${other} is not this table's table of sources. Drop it, or choose another name.`);
    if (appliedBy(companion) < serial - 1) throw refusal('bad-input', `${other} lacks some of the table's changes.`);
    // The companion is ahead where a whole change came between the two loads.
    return appliedBy(companion) > serial ? undefined : new Lake(new TableFiles(records), new TableFiles(companion));
  }
}

/** The lake as it is now, for reading. */
export async function loadLake(name: TableName): Promise<Lake> {
  return (await LakeAccess.to(name)).load();
}

/** The data files of a table that another program has made, as of a query's result. Undefined for one of ours. */
export async function foreignFilesOf(name: TableName): Promise<string[] | undefined> {
  const table = await (await openCatalog(name, false)).load();
  if (!table || table.metadata.properties?.[KIND]) return undefined;
  const files = (await new TableFiles(table).live()).map(({ file_path }) => urlOf(file_path));
  if (files.length > 0) return files;
  throw new SeqshardError('bad-input', 'the table has no rows.', { file: name.table });
}
