// A table as a job's input. Its manifests rule out the files that have none of the job's samples or regions.
import { SeqshardError } from '../../base/errors.js';
import { TABLE_FORMAT } from '../../formats/index.js';
import type { ReadOptions } from '../../formats/options.js';
import { inTable, mayOverlap } from '../../formats/table-files.js';
import { boundsOf, matcherOf } from '../../iceberg/data-files.js';
import type { DataFile } from '../../iceberg/manifests.js';
import type { TableName } from '../../iceberg/names.js';
import { parseHeader, storedName } from '../../kinds/variants/header.js';
import type { Piece } from '../../storage/pieces.js';
import type { Pinned } from '../../storage/store.js';
import { readRegions, type Selection, soughtContigs, tellingContigs } from '../read/selection/plan.js';
import { cutIntoSplits, sizeOfAll, splitSizeOf } from '../read/splits.js';
import type { InputFile, Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { keepJson, readJson } from '../work-files.js';
import { withWork } from '../works.js';
import { type CallReading, readCalls } from './calls.js';
import { headerOfTable } from './headers.js';
import { idOf, loadLake } from './lake.js';
import { inputOf, keepDirectory, tableFileOf } from './rows.js';
import type { TableShape } from './writer.js';

type StoredBounds = [column: string, entries: number, nulls: number, min?: string, max?: string];
type ListedFile = Pinned & { bounds: StoredBounds[] };

export interface OpenTable {
  /** It has no bytes, and stands for the whole table. */
  input: InputFile;
  /** A work file that lists the data files. */
  files: Piece;
}

export type TableReading = CallReading & { splitSize?: number };

/** A column is left out where the manifest has no counts for it. */
function storedBounds(file: DataFile, shape: TableShape, columns: readonly string[]): StoredBounds[] {
  return columns.flatMap((column): StoredBounds[] => {
    const { entries, nulls, min, max } = boundsOf(file, idOf(shape, column));
    if (Number.isNaN(nulls)) return [];
    if (!min || !max) return [[column, entries, nulls]];
    return [[column, entries, nulls, min.toString('base64'), max.toString('base64')]];
  });
}

function restoredBounds(stored: readonly StoredBounds[]): Parameters<typeof mayOverlap>[0] {
  const bytesOf = (text?: string): Buffer | undefined => (text === undefined ? undefined : Buffer.from(text, 'base64'));
  return new Map(
    stored.map(([column, entries, nulls, min, max]) => [
      column,
      { entries, nulls, min: bytesOf(min), max: bytesOf(max) },
    ]),
  );
}

/** Fixes the snapshot that the job reads. With `isQuiet` it gives no warnings about the merged header. */
export function openTable(rounds: Rounds, name: TableName, options: ReadOptions, isQuiet: boolean): Promise<OpenTable> {
  return rounds.once('table', async () => {
    const lake = await loadLake(name);
    const { kind, shape } = lake;
    const { assembler, contigColumn } = await inTable[kind]();
    if (!assembler)
      throw new SeqshardError('usage', `a table of ${kind} can be queried by SQL, but not read back.`, {
        file: name.table,
      });
    if (options.mate || options.interleaved)
      throw new SeqshardError('usage', 'a table takes neither --mate nor --interleaved.');
    const header = await headerOfTable(lake, options, (message) => isQuiet || rounds.warn(message));
    let live = await lake.records.live();
    if (options.samples ?? options.samplesFile) {
      const share = matcherOf(idOf(shape, 'sample'), parseHeader(header).samples.map(storedName));
      live = live.filter((file) => share(file) !== 'none');
    }
    const spanColumns = contigColumn ? [contigColumn, 'pos', 'end_pos'] : [];
    const files = live.map((file): ListedFile => ({
      ...tableFileOf(file),
      bounds: storedBounds(file, shape, spanColumns),
    }));
    const directory = await keepDirectory(rounds, { table: name.table, fields: shape.fields, kind });
    return {
      input: inputOf({ url: name.table, size: 0 }, kind, await rounds.keep(header), directory),
      files: await keepJson(rounds, files),
    };
  });
}

/** The rows that the selection takes, as the reader of data files spells them. */
async function selectedRows(
  rounds: Rounds,
  table: OpenTable,
  given: Records,
  spec: TableReading,
  selection?: Selection,
): Promise<Records> {
  const { kind, header, directory } = table.input;
  const { files, contigs } = await rounds.once('files', async () => {
    const { contigColumn } = await inTable[kind]();
    const regions = selection?.regions && (await readRegions(selection.regions));
    const seen = new Set<string>();
    const sawContig = (name: string): void => void seen.add(name);
    const mayHold = ({ bounds }: ListedFile): boolean =>
      !regions || mayOverlap(restoredBounds(bounds), contigColumn!, { regions, sawContig });
    const files = (await readJson<ListedFile[]>(table.files)).filter(mayHold).map(({ url, size }) => ({ url, size }));
    return { files, contigs: selection ? tellingContigs(seen, soughtContigs(selection)) : [] };
  });
  // Writers look at the first input's first records. A data file of variants would show them calls and not lines,
  // so there the table's empty stand-in comes first.
  const first = kind === 'variants' || files.length === 0 ? [table.input] : [];
  const inputs = [...first, ...files.map((file) => inputOf(file, kind, header, directory!))];
  rounds.expect([{ format: TABLE_FORMAT, codec: 'plain', bytes: sizeOfAll(inputs) }]);
  const records = {
    ...given,
    inputs,
    splits: cutIntoSplits(inputs, splitSizeOf(spec, sizeOfAll(inputs), rounds.engine)),
  };
  return selection
    ? withWork(records, 'select', { ...selection, examples: [...selection.examples, ...contigs] })
    : records;
}

/** `given` are the records of the input that stands for the table. */
export async function readTable(
  rounds: Rounds,
  table: OpenTable,
  given: Records,
  spec: TableReading,
  selection?: Selection,
): Promise<Records> {
  const select = (needs: readonly string[] | undefined, asked?: Selection): Promise<Records> =>
    selectedRows(rounds, table, { ...given, options: { ...given.options, needs } }, spec, asked);
  return given.kind === 'variants'
    ? readCalls(rounds, given, select, spec, selection)
    : select(given.options.needs, selection);
}
